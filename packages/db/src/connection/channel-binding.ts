import type pg from 'pg';

class ChannelBindingError extends Error {
  readonly code = 'CHANNEL_BINDING';
}

/**
 * Gives `channel_binding=require` libpq's meaning. node-postgres binds if the server offers it, and otherwise logs in
 * anyway, even by sending the password to whoever asks.
 */
export function requireChannelBinding({ connection }: pg.Client): void {
  const refuse = (why: string) => (): void => {
    connection.emit('error', new ChannelBindingError(`channel_binding is required, but the server ${why}`));
    connection.stream.destroy();
  };
  const unproven = refuse('let hermes in without it');
  // These are heard before the client's own listeners, so nothing is sent in answer.
  connection.on('authenticationCleartextPassword', refuse('asked for the password itself'));
  connection.on('authenticationMD5Password', refuse('asked for an MD5 login'));
  connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    if (!mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse('does not offer it')();
  });
  connection.on('readyForQuery', unproven);
  // The client checks the proof in this message.
  connection.on('authenticationSASLFinal', () => connection.off('readyForQuery', unproven));
}
