export interface ServerEvent {
  readonly event: string;
  readonly data: string;
}

/** Reads server-sent events as hermes writes them, with the data on one line. One that is cut short is dropped. */
export async function* readEvents(body: AsyncIterable<Uint8Array>): AsyncGenerator<ServerEvent> {
  const decoder = new TextDecoder();
  let [line, event, data] = ['', 'message', ''];
  for await (const chunk of body) {
    const parts = decoder.decode(chunk, { stream: true }).split('\n');
    const rest = parts.pop() ?? '';
    for (const part of parts) {
      line += part;
      if (line.startsWith('event: ')) event = line.slice('event: '.length);
      else if (line.startsWith('data: ')) data = line.slice('data: '.length);
      else if (line === '' && data !== '') {
        yield { event, data };
        [event, data] = ['message', ''];
      }
      line = '';
    }
    line += rest;
  }
}
