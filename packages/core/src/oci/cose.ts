// COSE_Sign1 and COSE_Sign (RFC 9052): an optional tag, an array of four, and first a byte string.
const OPENING = /^(?:d2|d862)?84(?:4.|5[0-9ab])/;

const [BYTES, TEXT, ARRAY, MAP, TAG] = [2, 3, 4, 5, 6];

/** Whether the bytes are one signed COSE message and nothing more. The signature itself is not verified. */
export function isCoseMessage(bytes: Buffer): boolean {
  return OPENING.test(bytes.toString('hex', 0, 4)) && endOfCborItem(bytes) === bytes.length;
}

/** Where the first CBOR item (RFC 8949) ends. Null if it is cut short or has an indefinite length, which signers avoid. */
function endOfCborItem(bytes: Buffer): number | null {
  let at = 0;
  for (let owed = 1; owed > 0; owed--) {
    const head = bytes[at++];
    if (head === undefined || (head & 31) > 27) return null;
    const [type, short] = [head >> 5, head & 31];
    const width = short < 24 ? 0 : 2 ** (short - 24);
    const argument = width === 0 ? short : bytes.subarray(at, at + width).reduce((sum, byte) => sum * 256 + byte, 0);
    at += width;
    if (type === BYTES || type === TEXT) at += argument;
    else if (type === ARRAY) owed += argument;
    else if (type === MAP) owed += 2 * argument;
    else if (type === TAG) owed += 1;
  }
  return at;
}
