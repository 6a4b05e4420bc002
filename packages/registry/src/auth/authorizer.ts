import { Readable } from 'node:stream';
import { isKind } from '../errors.ts';
import { type Answer, discard } from '../http/answer.ts';
import type { Call } from '../http/call.ts';
import type { Request } from '../http/dial.ts';
import { send } from '../http/send.ts';
import type { Access } from '../types.ts';
import type { Challenge } from './challenge.ts';
import { challengeOf, discoverChallenge } from './discover.ts';
import { Grants } from './grants.ts';
import type { Logins } from './logins.ts';
import type { Need } from './scope.ts';

export interface Ask extends Request {
  readonly need: Need;
  /** If the token service refuses, go on without a token, so that the registry's own refusal is the answer. */
  readonly relayRefusal?: boolean;
  /** A refusal of this request is no reason to give up the token that it carried. */
  readonly keepToken?: boolean;
}

/** Sends requests under an access. No login is sent until the registry has asked for one. */
export class Authorizer {
  readonly #logins: Logins;
  readonly #grants = new Grants();

  constructor(logins: Logins) {
    this.#logins = logins;
  }

  async send(call: Call, access: Access, ask: Ask): Promise<Answer> {
    // An upload may go on at another host.
    if (ask.url.origin !== call.site.origin) return { ...(await send(call, ask)), moved: 'away' };
    if (access.kind === 'caller') return send(call, { ...ask, authorization: access.authorization });
    const onlyOnce = ask.body instanceof Readable;
    const known =
      this.#grants.knownChallenge(call, ask.need) ?? (onlyOnce ? await discoverChallenge(call, ask.need) : null);
    const sent = known && (await this.#authorize(call, access, ask, known, null));
    const answer = await send(call, { ...ask, authorization: sent });
    if (onlyOnce || (ask.keepToken && sent !== null)) return answer;
    try {
      const renewed = await this.#renew(call, access, ask, answer, sent);
      if (renewed === null || renewed === sent) return answer;
      discard(answer);
      return await send(call, { ...ask, authorization: renewed });
    } catch (error) {
      discard(answer);
      throw error;
    }
  }

  /** What to send instead, if the answer calls for a second try. */
  async #renew(call: Call, access: Access, ask: Ask, answer: Answer, sent: string | null): Promise<string | null> {
    let challenge = challengeOf(call, answer);
    const isPage = answer.status === 200 && answer.headers['content-type']?.startsWith('text/html');
    if (access.kind !== 'anonymous' && (answer.status === 403 || answer.status === 404 || isPage)) {
      // Some registries hide a private repository, or show a sign-in page, rather than challenge. ECR refuses an old
      // password with 403.
      if (sent === null) challenge = await discoverChallenge(call, ask.need);
      else if (answer.status === 403 && sent.startsWith('Basic ')) challenge = { scheme: 'basic' };
    }
    if (challenge === null) return null;
    if (sent !== null && access.kind === 'docker') this.#logins.forget(call.site.registry);
    return this.#authorize(call, access, ask, challenge, sent);
  }

  async #authorize(
    call: Call,
    { kind }: Access,
    ask: Ask,
    challenge: Challenge,
    refused: string | null,
  ): Promise<string | null> {
    const { registry } = call.site;
    const credentials =
      kind === 'configured' || kind === 'docker' ? await this.#logins.credentials(registry, kind) : null;
    try {
      return await this.#grants.answer(call, challenge, credentials, ask.need, refused);
    } catch (error) {
      if (!isKind(error, 'denied')) throw error;
      if (kind === 'docker') this.#logins.forget(registry);
      if (ask.relayRefusal) return null;
      throw error;
    }
  }
}
