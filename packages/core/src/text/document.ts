import { HermesError, messageOf } from '../errors.ts';
import { type JsonObject, objectOf } from '../json.ts';
import { printableLine } from './printable.ts';

/** The object in a JSON file. Any other JSON value reads as an empty one. */
export function parseDocument(text: string): JsonObject {
  try {
    return objectOf(JSON.parse(text));
  } catch (error) {
    throw new HermesError(`it is not JSON: ${printableLine(messageOf(error), 200)}`);
  }
}
