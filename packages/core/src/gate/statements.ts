import { looksLikeArchive } from '../oci/archive.ts';
import { isCoseMessage } from '../oci/cose.ts';
import type { Descriptor } from '../oci/descriptor.ts';
import { valuesUnder } from '../oci/strict-json.ts';

type Format = 'JSON' | 'XML' | 'text' | 'COSE';

/** The type that hermes gives a document which an index lists beside its manifests. */
export const LISTED_FILE = 'application/vnd.hermes.listed-file';

/** The layer types that hold a statement about an image, and what their bytes may be. */
const STATEMENT_TYPES = new Map<string, readonly Format[]>([
  ['application/vnd.in-toto+json', ['JSON']],
  ['application/vnd.dsse.envelope.v1+json', ['JSON']],
  ['application/vnd.dev.cosign.simplesigning.v1+json', ['JSON']],
  ['application/vnd.dev.sigstore.bundle+json', ['JSON']],
  ['application/vnd.dev.sigstore.bundle.v0.3+json', ['JSON']],
  ['application/jose+json', ['JSON']],
  ['application/cose', ['COSE']],
  ['application/spdx+json', ['JSON']],
  ['text/spdx', ['text']],
  ['text/spdx+json', ['JSON']],
  ['text/spdx+xml', ['XML']],
  ['application/vnd.cyclonedx', ['JSON', 'XML']],
  ['application/vnd.cyclonedx+json', ['JSON']],
  ['application/vnd.cyclonedx+xml', ['XML']],
  ['application/vnd.syft+json', ['JSON']],
  ['application/sarif+json', ['JSON']],
  ['application/openvex+json', ['JSON']],
  ['application/vnd.cncf.helm.chart.provenance.v1.prov', ['text']],
  ['application/vnd.oci.empty.v1+json', ['JSON']],
  [LISTED_FILE, ['JSON', 'XML', 'text']],
]);

// Parsing costs up to a hundred bytes of memory for each value. An SBOM of 64 MiB has about two million.
const MAX_JSON_VALUES = 4_000_000;

function formatsOf(mediaType: string): readonly Format[] {
  return STATEMENT_TYPES.get(mediaType.replace(/;.*/s, '')) ?? [];
}

export function isStatementType(mediaType: string): boolean {
  return formatsOf(mediaType).length > 0;
}

/** Why a blob is not the statement that its descriptor says, or null. Its digest must have been verified. */
export function statementFault({ mediaType, digest, size }: Descriptor, bytes: Buffer): string | null {
  const fault = (what: string): string => `its blob ${digest} ${what}`;
  if (bytes.length !== size) return fault(`has ${bytes.length} bytes, not the ${size} that were declared`);
  // A tar file can be written in characters that are valid JSON too.
  if (looksLikeArchive(bytes)) return fault('is an archive');
  const formats = formatsOf(mediaType);
  const text = decodeText(bytes);
  const json = text === null ? undefined : parseJson(text);
  // containerd keeps whatever it fetches under its digest, and would later take it for what an index says it is.
  if (isManifestDocument(json) || valuesUnder(json, 'config', 'rootfs').length > 0) {
    return fault("is an image's manifest or config");
  }
  const is: Record<Format, () => boolean> = {
    JSON: () => json !== undefined,
    XML: () => text !== null && isXml(text),
    // What Go might read as a JSON object must have been judged as one.
    text: () => text !== null && !text.startsWith('#!') && (json !== undefined || !/^\s*\{/.test(text)),
    COSE: () => isCoseMessage(bytes),
  };
  return formats.some((format) => bytes.length === 0 || is[format]()) ? null : fault(`is not ${formats.join(' or ')}`);
}

/** containerd asks for no `schemaVersion` or `mediaType`, so the fields that lead to more content are what counts. */
export function isManifestDocument(json: unknown): boolean {
  return valuesUnder(json, 'layers', 'manifests', 'fsLayers').length > 0;
}

/** Null unless it is UTF-8 with no control codes but white space. */
function decodeText(bytes: Buffer): string | null {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is looked for
    return /[\x00-\x08\x0e-\x1f]/.test(text) ? null : text;
  } catch {
    return null;
  }
}

/** Undefined if it is not JSON, or too much of it. */
function parseJson(text: string): unknown {
  let values = 0;
  for (const opening of [',', '[', '{']) {
    for (let at = text.indexOf(opening); at !== -1; at = text.indexOf(opening, at + 1)) {
      if (++values > MAX_JSON_VALUES) return undefined;
    }
  }
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** One root element, with nothing around it but declarations and comments. What is inside it is text already. */
function isXml(text: string): boolean {
  let rest = text.trim();
  while (/^<[?!]/.test(rest)) {
    const closing = rest.startsWith('<!--') ? '-->' : '>';
    if (!rest.includes(closing)) return false;
    rest = rest.slice(rest.indexOf(closing) + closing.length).trimStart();
  }
  while (rest.endsWith('-->') && rest.includes('<!--')) rest = rest.slice(0, rest.lastIndexOf('<!--')).trimEnd();
  const root = /^<([\w:.-]+)[\s/>]/.exec(rest)?.[1];
  const last = rest.lastIndexOf('<');
  if (root === undefined) return false;
  return last === 0 ? rest.endsWith('/>') : rest.slice(last).replace(/\s/g, '') === `</${root}>`;
}
