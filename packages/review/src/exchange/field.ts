import {
  algorithmOf,
  ContentError,
  type Digest,
  digestOf,
  HermesError,
  isObject,
  parseDigest,
  storable,
} from '@hermes/core';

const LONGEST_TEXT = 100_000;

/** A value in an export's JSON. It is read strictly, and an error says where it is. */
export class Field {
  readonly #value: unknown;
  readonly #path: string;

  constructor(value: unknown, path: string = '') {
    this.#value = value;
    this.#path = path;
  }

  error(fault: string): ContentError {
    return new ContentError(`the export is damaged, so nothing was changed: ${this.#path} ${fault}`);
  }

  at(key: string): Field {
    if (!isObject(this.#value)) throw this.error('must be an object');
    return new Field(this.#value[key], this.#path === '' ? key : `${this.#path}.${key}`);
  }

  list(): Field[] {
    if (!Array.isArray(this.#value)) throw this.error('must be a list');
    return this.#value.map((item, index) => new Field(item, `${this.#path}[${index}]`));
  }

  /** A key that is left out is an error: a lost expiry must not read as "for ever". */
  orNull(): Field | null {
    return this.#value === null ? null : this;
  }

  text(): string {
    if (typeof this.#value !== 'string' || this.#value.length > LONGEST_TEXT) throw this.error('must be a short text');
    return storable(this.#value);
  }

  flag(): boolean {
    if (typeof this.#value !== 'boolean') throw this.error('must be true or false');
    return this.#value;
  }

  count(): number {
    if (!Number.isSafeInteger(this.#value) || Number(this.#value) < 0) throw this.error('must be a whole number');
    return Number(this.#value);
  }

  time(): Date {
    const time = new Date(this.text());
    if (!/^[1-9]/.test(this.text()) || time.toJSON() !== this.#value)
      throw this.error('must be a time such as 2030-01-31T12:00:00.000Z');
    return time;
  }

  oneOf<Choice extends string>(choices: readonly Choice[]): Choice {
    const choice = choices.find((each) => each === this.#value);
    if (choice === undefined) throw this.error(`must be one of ${choices.join(', ')}`);
    return choice;
  }

  digest(): Digest {
    return this.attempt(() => parseDigest(this.text()));
  }

  /** The `body` of an object, which must match its `digest`. */
  verified(): { digest: Digest; bytes: Buffer } {
    const [digest, body] = [this.at('digest').digest(), this.at('body').#value];
    const bytes = Buffer.from(typeof body === 'string' ? body : '', 'base64');
    if (digestOf(bytes, algorithmOf(digest)) !== digest) throw this.error(`does not match its digest, ${digest}`);
    return { digest, bytes };
  }

  /** Runs a parser that throws `HermesError`. */
  attempt<Result>(parse: () => Result): Result {
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof HermesError) || error.message.startsWith('the export is damaged')) throw error;
      throw this.error(`is wrong: ${error.message}`);
    }
  }
}
