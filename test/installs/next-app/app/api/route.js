import { Host } from 'alcove';

export async function GET() {
  const { ECHO_ORIGIN: origin } = process.env;
  const host = new Host({ grant: { network: [origin], storage: true }, onError: 'throw' });
  try {
    await host.loadPlugins(['./plugins/*']);
    await host.bootstrapAllAtRoot();
    return Response.json(await host.commands.run('typed.post', `${origin}/echo`));
  } catch (error) {
    return Response.json(error.message, { status: 500 });
  } finally {
    await host.shutdown();
  }
}
