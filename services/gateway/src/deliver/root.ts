export function deliverRoot(): Response {
  return new Response('{}', {
    headers: { 'content-type': 'application/json', 'docker-distribution-api-version': 'registry/2.0' },
  });
}
