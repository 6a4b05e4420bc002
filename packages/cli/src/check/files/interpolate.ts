/** A text after interpolation. */
export interface Expansion {
  readonly text: string;
  /** The variables that were not set, and that compose takes to be blank. */
  readonly unset: readonly string[];
  /** Why compose would refuse it. */
  readonly fault: string | null;
}

export type Variables = ReadonlyMap<string, Expansion>;

const REFERENCE = /\$\$|\$(?<bare>[A-Za-z_]\w*)|\$\{(?:(?<braced>[A-Za-z_]\w*)(?:\}|(?<colon>:?)(?<operator>[-?+])))?/;

export function literal(text: string): Expansion {
  return { text, unset: [], fault: null };
}

export function variablesOf(env: Readonly<Record<string, string | undefined>>): Variables {
  return new Map(Object.entries(env).flatMap(([name, text]) => (text === undefined ? [] : [[name, literal(text)]])));
}

/** Compose's `$NAME`, `${NAME}`, and the forms with `-`, `+` and `?`. */
export function interpolate(text: string, variables: Variables): Expansion {
  const parts: Expansion[] = [];
  let rest = text;
  for (let match = REFERENCE.exec(rest); match !== null; match = REFERENCE.exec(rest)) {
    const { bare, braced, colon, operator } = match.groups ?? {};
    const name = bare ?? braced;
    const start = match.index + match[0].length;
    const end = operator === undefined ? start : closingBrace(rest, start) + 1;
    if (match[0] === '${' || end === 0) return { ...literal(text), fault: 'it has a "${" that is not a variable' };
    parts.push(literal(rest.slice(0, match.index)));
    const value = name === undefined ? literal('$') : variables.get(name);
    const given = colon && value?.text === '' ? undefined : value;
    const argument = (): Expansion => interpolate(rest.slice(start, end - 1), variables);
    if (operator === '+') parts.push(given ? argument() : literal(''));
    else if (given) parts.push(given);
    else if (operator === '-') parts.push(argument());
    else
      parts.push({
        text: '',
        unset: [`${name}`],
        fault: operator ? `the variable ${name} is required, and not set` : null,
      });
    rest = rest.slice(end);
  }
  return {
    text: parts.map((part) => part.text).join('') + rest,
    unset: [...new Set(parts.flatMap((part) => part.unset))],
    fault: parts.find((part) => part.fault !== null)?.fault ?? null,
  };
}

function closingBrace(text: string, from: number): number {
  let depth = 1;
  for (let at = from; at < text.length; at++) {
    if (text[at] === '{') depth++;
    if (text[at] === '}' && --depth === 0) return at;
  }
  return -1;
}
