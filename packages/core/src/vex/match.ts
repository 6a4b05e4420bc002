import { UsageError } from '../errors.ts';
import { type Aliases, DOCKER_HUB, type Place, placeIn, samePlace, splitName } from '../names/place.ts';
import type { VexProduct, VexStatement } from './openvex.ts';
import { coversPurl, type Purl } from './purl.ts';

/** One platform's image in one repository. */
export interface VexSubject extends Place {
  readonly tags: readonly string[];
  /** Its own, and those of the indexes that list it. */
  readonly digests: readonly string[];
  readonly arch: string | null;
  readonly aliases: Aliases;
}

export function hidesFindings({ status }: VexStatement): boolean {
  return status === 'not_affected' || status === 'fixed';
}

/** Whether a statement is about this package in this image. Reports of the first release have no package URLs. */
export function isAbout(statement: VexStatement, image: VexSubject, purl: Purl | null): boolean {
  // In doubt, a statement may bring a finding back, and may not hide one.
  const isPackage = (patterns: readonly Purl[]): boolean =>
    purl === null
      ? !hidesFindings(statement)
      : patterns.length > 0 && patterns.every((pattern) => coversPurl(pattern, purl));
  return statement.products.some(
    (product) =>
      (isImage(product) ? namesImage(product, image) : isPackage(product.purls)) &&
      (product.subcomponents.length === 0 || product.subcomponents.some(isPackage)),
  );
}

/** Whether it could match anything. hermes goes by package URLs, and does not know which package depends on which. */
export function isApplicable({ products }: VexStatement): boolean {
  return products.some((product) =>
    product.subcomponents.length === 0
      ? product.purls.length > 0
      : isImage(product) && product.subcomponents.some((purls) => purls.length > 0),
  );
}

function isImage({ purls }: VexProduct): boolean {
  return purls.some(({ type }) => type === 'oci');
}

function namesImage({ purls, digest }: VexProduct, image: VexSubject): boolean {
  return purls.every(
    ({ type, path, version, qualifiers }) =>
      type === 'oci' &&
      path === image.repository.split('/').at(-1) &&
      [version, digest].every((each) => each === null || image.digests.includes(each)) &&
      [...qualifiers].every(([key, value]) => {
        if (key === 'repository_url') return namesRepository(value, path, image);
        return key === 'tag' ? image.tags.includes(value) : key === 'arch' && value === image.arch;
      }),
  );
}

/** trivy writes the whole repository. The package URL specification also has examples that leave the name off. */
function namesRepository(url: string, name: string, image: VexSubject): boolean {
  const given = url.replace(/^(https?|oci):\/\/|\/+$/g, '').toLowerCase();
  try {
    const { registry, repository } = splitName(given.endsWith(`/${name}`) ? given : `${given}/${name}`, image.aliases);
    return samePlace(placeIn(registry ?? DOCKER_HUB, repository), image);
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}
