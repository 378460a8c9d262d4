'use client';
import { Host } from 'alcove';
import { AlcoveProvider, PlugPoint, useCommand, useCommands, useEvent, useService } from 'alcove/react';
import { useEffect, useState } from 'react';

function Summary() {
  useCommand('counter.ping');
  useEvent('plugin:activated', () => {});
  return <p>{`${useCommands().length} commands, ${useService('title') ?? 'no title'}`}</p>;
}

export default function Page() {
  const [host, setHost] = useState();
  useEffect(() => {
    const made = new Host({
      grant: { views: ['Main'] },
      providers: [{ provide: 'title', useValue: 'Notes' }],
    });
    made
      .loadPlugins(['/plugins/counter/'])
      .then(() => made.bootstrapAllAtRoot())
      .catch((error) => {
        // The cleanup may shut the host down while it starts. Under StrictMode it always does, once.
        if (error.code !== 'PLUGIN_STOPPED') throw error;
      });
    setHost(made);
    return () => void made.shutdown();
  }, []);
  return (
    <AlcoveProvider host={host}>
      <Summary />
      <PlugPoint name="Main">No views</PlugPoint>
    </AlcoveProvider>
  );
}
