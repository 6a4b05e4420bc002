import {
  type Aliases,
  formatImage,
  HermesError,
  type ImageName,
  type PlatformSelector,
  parseImage,
  parsePlatformSelector,
  placeIn,
  quoted,
} from '@hermes/core';
import type { Session, Settings } from '../base/session.ts';

export interface Wanted {
  readonly name: ImageName;
  /** Where in the files it stands. */
  readonly foundIn: string[];
  /** The platform that each of its uses asks for, or null for one that leaves that to `--platform`. */
  readonly asked: readonly (PlatformSelector | null)[];
}

export interface Gathered {
  readonly wanted: readonly Wanted[];
  /** What is not checked. */
  readonly skipped: readonly string[];
  /** What is checked, but perhaps not under the name that will be pulled. */
  readonly unsure: readonly string[];
}

/** Each image of the arguments and the files, once. */
export async function gatherImages(
  session: Session,
  typed: readonly string[],
  files: readonly string[],
  envFiles: readonly string[],
  { skipsBadLines = false }: { skipsBadLines?: boolean } = {},
): Promise<Gathered> {
  const settings = await session.settings();
  const aliases = await session.aliases();
  const wanted = new Map<string, Wanted>();
  const [skipped, unsure] = [new Set<string>(), new Set<string>()];
  const skip = (where: string, why: string): void => void skipped.add(`${where} is not checked: ${why}`);
  const add = (name: ImageName, platform: PlatformSelector | null, ...foundIn: string[]): void => {
    const earlier = wanted.get(formatImage(name));
    wanted.set(formatImage(name), {
      name,
      foundIn: [...new Set([...(earlier?.foundIn ?? []), ...foundIn])],
      asked: [...new Set([...(earlier?.asked ?? []), platform])],
    });
  };
  function platformIn(text: string | undefined, where: string): PlatformSelector | null {
    try {
      return text ? parsePlatformSelector(text) : null;
    } catch (error) {
      if (!(error instanceof HermesError)) throw error;
      unsure.add(`${where}: its platform is passed over, since ${error.message}`);
      return null;
    }
  }
  for (const text of typed) add(pulledName(text, settings, aliases, true), null);
  for (const file of new Set(files)) {
    const { readImagesIn } = await import('./files/read.ts');
    await readImagesIn(
      file,
      { env: process.env, envFiles },
      {
        skipped: skip,
        badLine: skipsBadLines ? skip : undefined,
        unsure: (where, why) => unsure.add(`${where}: ${why}`),
        image(text, where, use) {
          try {
            add(pulledName(text, settings, aliases, false), platformIn(use?.platform, where), where);
          } catch (error) {
            if (!(error instanceof HermesError)) throw error;
            skip(where, whyNoName(text, error));
          }
        },
      },
    );
  }
  return { wanted: [...wanted.values()], skipped: [...skipped], unsure: [...unsure] };
}

/** The name that the gateway is asked for, when a person pulls this. */
export async function pulledImage(session: Session, text: string): Promise<ImageName> {
  return pulledName(text, await session.settings(), await session.aliases(), true);
}

function whyNoName(text: string, error: HermesError): string {
  if (text.trim() === '') return 'its image is blank';
  return /\$[({\w]|\{\{/.test(text) ? `${quoted(text)} is filled in later` : error.message;
}

/** What the gateway is asked for when a runtime pulls this. A runtime knows no aliases: only the gateway and people do. */
function pulledName(
  text: string,
  { gatewayUrl, defaultRegistry }: Settings,
  aliases: Aliases,
  byPerson: boolean,
): ImageName {
  const url = URL.parse(gatewayUrl);
  const hosts = url === null ? [] : [url.host, `${url.hostname}:${url.port || (url.protocol === 'https:' ? 443 : 80)}`];
  const host = hosts.find((each) => text.toLowerCase().startsWith(`${each}/`));
  const rest = host === undefined ? text : text.slice(host.length + 1);
  const { registry, repository, tag, digest } = parseImage(rest, byPerson || host ? aliases : new Map());
  return {
    ...placeIn(registry ?? defaultRegistry, repository),
    tag: tag ?? (digest ? null : 'latest'),
    digest,
  };
}
