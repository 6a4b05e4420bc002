export { readDate, readDuration } from '@hermes/core';
