import { imageDefect, isImage, namesImage, type VexSubject } from './image.ts';
import type { VexProduct, VexStatement } from './openvex.ts';
import { coversPurl, type Purl, packageDefect } from './purl.ts';

export function hidesFindings({ status }: VexStatement): boolean {
  return status === 'not_affected' || status === 'fixed';
}

/** Whether a statement is about this package in this image. Reports of the first release have no package URLs. */
export function isAbout(statement: VexStatement, image: VexSubject, purl: Purl | null): boolean {
  // In doubt, a statement may bring a finding back, and may not hide one.
  const inDoubt = !hidesFindings(statement);
  const isPackage = (patterns: readonly Purl[]): boolean =>
    purl === null ? inDoubt : patterns.length > 0 && patterns.every((pattern) => coversPurl(pattern, purl));
  const isThisImage = ({ purls, digest }: VexProduct): boolean =>
    (digest === null || image.digests.includes(digest)) && purls.every((each) => namesImage(each, image) ?? inDoubt);
  return statement.products.some(
    (product) =>
      (product.purls.some(isImage) ? isThisImage(product) : isPackage(product.purls)) &&
      (product.subcomponents.length === 0 || product.subcomponents.some(isPackage)),
  );
}

/** Why hermes cannot apply a statement to one of its products. Null if it can to all. */
export function whyInapplicable({ products }: VexStatement): string | null {
  return products.flatMap(defectsOf).find((defect) => defect !== null) ?? null;
}

/** hermes goes by package URLs, and does not know which package depends on which. */
function defectsOf({ purls, subcomponents }: VexProduct): (string | null)[] {
  if ([purls, ...subcomponents].some(({ length }) => length === 0))
    return ['a product or subcomponent has no package URL'];
  if (purls.some(isImage)) return [...purls.map(imageDefect), ...subcomponents.flat().map(packageDefect)];
  return subcomponents.length > 0 ? ['only an image can have subcomponents'] : purls.map(packageDefect);
}
