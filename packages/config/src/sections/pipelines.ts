import { HermesError, isObject, isPrivateChannel, type JsonObject } from '@hermes/core';
import { parseBaseUrl } from '../schema/addresses.ts';
import { constrained, list, parsed, plain, refined, section } from '../schema/field.ts';
import { choice, path, requiredText } from '../schema/values.ts';
import type { Key } from '../sources/origin.ts';
import { refuseRepeats } from './repeats.ts';

/** The claim at `path` must be one of `values`. */
interface ClaimRule {
  readonly path: readonly string[];
  readonly values: readonly string[];
}

/** Anyone can have these issuers sign a token, for any audience, branch, environment or workflow's name. */
const SHARED_ISSUERS = new Map([
  [
    'https://token.actions.githubusercontent.com',
    'repository_id repository repository_owner_id repository_owner enterprise_id enterprise workflow_ref sub'.split(
      ' ',
    ),
  ],
  [
    'https://gitlab.com',
    `project_id project_path namespace_id namespace_path job_project_id job_project_path job_namespace_id
    job_namespace_path sub`.split(/\s+/),
  ],
]);

/** At any issuer, these say what a job does and not whose it is. */
const COMMON_CLAIMS = new Set(
  `iss aud exp nbf iat jti ref ref_type ref_path ref_protected base_ref head_ref sha event_name workflow workflow_sha
  job_workflow_ref job_workflow_sha run_attempt run_number environment environment_protected environment_action
  deployment_tier pipeline_source runner_environment runner_id repository_visibility project_visibility
  user_access_level ci_config_ref_uri ci_config_sha kubernetes.io.serviceaccount.name kubernetes.io.pod.name
  kubernetes.io.node.name`.split(/\s+/),
);

const patterns = list(
  'Required. The repositories that it may see, each `registry/repository` with `*` for anything.',
  requiredText('A pattern.'),
);

const keys = section('A pipeline.', {
  name: requiredText('Required. The record shows it as `pipeline:NAME`.'),
  issuer: parsed(requiredText('Required. The `iss` of its tokens, letter for letter.'), parseIssuer),
  audience: requiredText('Required. The `aud` of its tokens: the URL of this hermes.'),
  claims: refined(
    plain<JsonObject>({
      description: 'Required. Claims, each with its exact value or a list of them. One must say whose pipeline it is.',
      type: 'object',
    }),
    (claims, key) => readClaims(claims, key, []),
  ),
  role: choice('What it may do.', ['ci', 'viewer'], 'ci'),
  match: { ...constrained(patterns, { type: ['array', 'string'], minItems: 1, default: undefined }), required: true },
  jwks_file: path("The issuer's public keys, where hermes cannot reach its discovery document."),
  ca_file: path("PEM authorities for the issuer's certificate."),
});

const pipeline = refined(keys, (values, key) => {
  const { issuer, claims, jwks_file } = values;
  if (jwks_file === '' && !isPrivateChannel(new URL(issuer))) {
    throw key.at('issuer').error('must begin with https://, since its keys are fetched from there; or set jwks_file');
  }
  const owners = SHARED_ISSUERS.get(parseBaseUrl(issuer));
  const names = claims.map(({ path }) => path.join('.'));
  if (!names.some((name) => owners?.includes(name) ?? !COMMON_CLAIMS.has(name))) {
    const examples = owners?.slice(0, 4).join(', ') ?? 'sub, repository, project_path';
    throw key
      .at('claims')
      .error(`would admit other people's pipelines; add a claim that says whose it is (${examples})`);
  }
  return values;
});

export const pipelines = refined(
  list("Pipelines that present their platform's OIDC token to the API. The first that fits wins.", pipeline),
  (all, key) => {
    refuseRepeats(all, 'name', key);
    return all;
  },
);

/** Kept as written, trailing slash included. */
function parseIssuer(issuer: string): string {
  parseBaseUrl(issuer);
  return issuer;
}

/** A mapping stands for the claims within a claim, as Kubernetes has them. */
function readClaims(claims: JsonObject, key: Key, within: readonly string[]): ClaimRule[] {
  return Object.entries(claims).flatMap(([name, given]) => {
    const path = [...within, name];
    if (isObject(given) && Object.keys(given).length > 0) return readClaims(given, key.at(name), path);
    return { path, values: key.at(name).attempt(() => readValues([given].flat())) };
  });
}

function readValues(values: readonly unknown[]): string[] {
  const isExact = (value: unknown): boolean =>
    (typeof value === 'string' && value !== '') || typeof value === 'boolean' || Number.isSafeInteger(value);
  if (values.length === 0 || !values.every(isExact)) throw new HermesError('must be a value, or a list of values');
  const texts = values.map(String);
  if (texts.some((text) => text.includes('*')))
    throw new HermesError('is compared exactly, so "*" would match nothing');
  return texts;
}
