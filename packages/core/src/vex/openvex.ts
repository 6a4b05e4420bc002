import { HermesError } from '../errors.ts';
import { isObject, type JsonObject, objectOf, textOf } from '../json.ts';
import { parseDocument } from '../text/document.ts';
import { quoted } from '../text/printable.ts';
import { timeOf } from '../text/time.ts';
import { type Purl, parsePurl } from './purl.ts';

const STATUSES = ['not_affected', 'fixed', 'affected', 'under_investigation'] as const;

export interface VexProduct {
  /** Each package URL that it is given. All have to match, and with none it matches nothing. */
  readonly purls: readonly Purl[];
  /** From its `hashes`. */
  readonly digest: string | null;
  /** The package URLs of each. With no subcomponents, the statement is about all that the product holds. */
  readonly subcomponents: readonly (readonly Purl[])[];
}

export interface VexStatement {
  /** The vulnerability's name and aliases, in upper case. */
  readonly ids: readonly string[];
  readonly products: readonly VexProduct[];
  readonly status: (typeof STATUSES)[number];
  readonly justification: string | null;
  readonly time: Date;
  readonly author: string;
  readonly file: string;
  /** It is from a signed attestation, and not from a file of the operator's. */
  readonly attested?: true;
}

/** Reads OpenVEX 0.2, and the earlier form in which vulnerabilities and products are plain strings. */
export function parseOpenVex(text: string, file: string): VexStatement[] {
  const document = parseDocument(text);
  if (!textOf(document['@context'])?.includes('openvex.dev/ns') || !Array.isArray(document.statements)) {
    throw new HermesError('it is not OpenVEX, which has an "@context" of https://openvex.dev/ns and "statements"');
  }
  const author = textOf(document.author)?.trim();
  if (!author) throw new HermesError('it names no "author"');
  return document.statements.map((each, index) => {
    try {
      return { ...readStatement(objectOf(each), document), author, file };
    } catch (error) {
      throw error instanceof HermesError ? new HermesError(`statement ${index + 1} ${error.message}`) : error;
    }
  });
}

function readStatement(statement: JsonObject, document: JsonObject): Omit<VexStatement, 'author' | 'file'> {
  const { name = statement.vulnerability, '@id': iri, aliases } = objectOf(statement.vulnerability);
  const ids = [name, iri, ...listOf(aliases)].flatMap((id) => textOf(id)?.trim().toUpperCase() ?? []);
  if (ids.length === 0) throw new HermesError('names no "vulnerability"');
  // A statement that takes another back must not miss its mark unnoticed.
  const damaged = ids.slice(0, 1).find((id) => /[^!-~]|[<>]/.test(id));
  if (damaged !== undefined) throw new HermesError(`has ${quoted(damaged)}, which is not the id of a vulnerability`);
  const status = STATUSES.find((one) => one === statement.status);
  if (status === undefined) throw new HermesError(`needs a "status" that is one of ${STATUSES.join(', ')}`);
  const time = timeOf(statement.timestamp ?? document.timestamp);
  if (time === null) throw new HermesError('needs a "timestamp" such as 2027-03-31T17:00:00Z, or one on the document');
  const products = listOf(statement.products).map((product): VexProduct => {
    const { hashes, subcomponents = statement.subcomponents } = objectOf(product);
    const hash = textOf(objectOf(hashes)['sha-256']);
    return {
      purls: purlsOf(product),
      digest: hash && `sha256:${hash.toLowerCase().replace(/^sha256:/, '')}`,
      subcomponents: listOf(subcomponents).map(purlsOf),
    };
  });
  if (products.length === 0) throw new HermesError('names no "products"');
  const justification = textOf(statement.justification) ?? textOf(statement.impact_statement);
  return { ids, products, status, justification, time };
}

function listOf(value: unknown): unknown[] {
  return [value ?? []].flat();
}

function purlsOf(component: unknown): Purl[] {
  const given = isObject(component) ? [component['@id'], objectOf(component.identifiers).purl] : [component];
  return given
    .map((each) => textOf(each)?.trim() ?? '')
    .filter((text) => /^pkg:/i.test(text))
    .map((text) => {
      const purl = parsePurl(text);
      if (purl === null) throw new HermesError(`has ${quoted(text)}, which is not a package URL`);
      return purl;
    });
}
