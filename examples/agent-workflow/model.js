async function* eventsOf(body) {
  let rest = '';
  for await (const text of body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split('\n');
    rest = lines.pop();
    for (const line of lines) if (line.startsWith('data:')) yield line.slice(5).trim();
  }
}

/** The `model` service. Plugins choose the messages; the URL, the model and the key stay here. */
export function createModel({ url, name, apiKey }) {
  return {
    /** Streams the text of the reply. */
    async *chat(messages) {
      const response = await fetch(`${url.replace(/\/$/, '')}/chat/completions`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...(apiKey && { authorization: `Bearer ${apiKey}` }) },
        body: JSON.stringify({
          model: name,
          stream: true,
          messages: messages.map(({ role, content }) => ({ role: String(role), content: String(content) })),
        }),
      });
      if (!response.ok) {
        // The body of a refusal may quote the key, so the plugin gets the status only.
        await response.body?.cancel();
        throw Object.assign(new Error(`The model answered ${response.status}.`), { status: response.status });
      }
      for await (const data of eventsOf(response.body)) {
        if (data === '[DONE]') return;
        const text = JSON.parse(data).choices?.[0]?.delta?.content;
        if (text) yield text;
      }
    },
  };
}
