export { ENDPOINTS, type Endpoint } from './http/endpoint.ts';
export { openApiDocument } from './http/openapi.ts';
export type { NoticeKind } from './wire/notice.ts';
export { type Problem, problemOf } from './wire/problem.ts';
