import { completeName } from '@hermes/api/operations/names';
import { DOCKER_HUB, formatImage, type ImageName, parseImage, placeIn } from '@hermes/core';
import type { Session } from '../base/session.ts';
import type { Choice } from '../terminal/prompts.ts';

/** The full name for what a person typed. It has a tag, a digest or both. */
export async function resolveName(session: Session, text: string): Promise<ImageName> {
  const typed = parseImage(text, await session.aliases());
  const reference = { tag: typed.tag ?? (typed.digest === null ? 'latest' : null), digest: typed.digest };
  const registry = typed.registry ?? (await findRegistry(session, text));
  const name = { ...placeIn(registry, typed.repository), ...reference };
  session.named.add(registry);
  if (typed.registry === null) session.output.note(`Using ${formatImage(name)}`);
  return name;
}

async function findRegistry(session: Session, text: string): Promise<string> {
  const { registries } = await session.api.call(completeName, { name: text });
  const choices = new Map<string, Choice<string>>();
  for (const { registry, sure } of registries) {
    choices.set(registry, {
      value: registry,
      name: registry,
      ...(!sure && { detail: '(not listed, and no reviewer has vouched for this name)' }),
    });
  }
  const [first, second] = choices.values();
  if (first === undefined) return DOCKER_HUB;
  if (second === undefined && first.detail === undefined) return first.value;
  if ([...choices.values()].every(({ detail }) => detail !== undefined)) {
    choices.set(DOCKER_HUB, { value: DOCKER_HUB, name: DOCKER_HUB, detail: '(the default)' });
  }
  return session.prompts.choose(
    `${text} could be in more than one registry`,
    [...choices.values()],
    "give the image's full name",
  );
}
