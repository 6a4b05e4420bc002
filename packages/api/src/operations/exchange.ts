import { ContentError, formatPlatform, parseImage, parseNamePattern, UsageError } from '@hermes/core';
import { exportVerdicts, IMPORT_ACTIONS, importVerdicts, parseRenaming } from '@hermes/review';
import { maySee, ROLES } from '../caller.ts';
import { FieldError, inField } from '../errors.ts';
import { operation } from '../operation.ts';
import { summaryShape } from '../shapes/finding.ts';

/** A server holds several copies of a file in memory. */
const LARGEST_FILE = 32 * 2 ** 20;

export const createExport = operation({
  summary: 'Verdicts, with their manifests and reports, as a file for another hermes.',
  method: 'POST',
  path: '/exports',
  roles: ROLES,
  input: (t) =>
    t.Object({
      images: t.Optional(
        t.Array(t.String({ maxLength: 1000 }), {
          maxItems: 1000,
          description: 'Names or patterns. With none, all images.',
        }),
      ),
    }),
  output: (t) =>
    t.Object({
      file: t.Bytes(),
      approvals: t.Integer(),
      withdrawals: t.Integer(),
      breakGlass: t.Integer({ description: 'Approvals by break-glass, which are left out.' }),
    }),
  async handle(context, { images = [] }) {
    const { db, caller, local } = context;
    const aliases = await context.aliases();
    const selected = inField('images', () => ({
      names: images.filter((text) => !text.includes('*')).map((text) => parseImage(text, aliases)),
      patterns: images.filter((text) => text.includes('*')).map((text) => parseNamePattern(text, aliases)),
    }));
    const limit = local === null ? LARGEST_FILE : undefined;
    return exportVerdicts(db, { ...selected, actor: caller.actor, maySee: (name) => maySee(caller, name), limit });
  },
});

export const createImport = operation({
  summary: "Give an export's verdicts as the caller's own, or without `plan`, say what that would do.",
  method: 'POST',
  path: '/imports',
  roles: ['reviewer'],
  needsAllImages: true,
  maxBody: LARGEST_FILE * 1.5,
  input: (t) =>
    t.Object({
      file: t.Bytes(),
      rename: t.Optional(
        t.Array(t.String({ maxLength: 1000, examples: ['quay.io=registry.example/quay'] }), {
          maxItems: 100,
          description: 'Each is `FROM=TO`, two registries with or without a path.',
        }),
      ),
      reason: t.Optional(t.String({ maxLength: 10_000, description: "For the approvals, in place of the file's." })),
      plan: t.Optional(t.Digest({ description: 'From the answer to the same request without it.' })),
    }),
  output: (t) =>
    t.Object({
      fileDigest: t.Digest(),
      exportedAt: t.Time(),
      exportedBy: t.String(),
      verdicts: t.Array(
        t.Object({
          image: t.Image(),
          platform: t.Nullable(t.String()),
          action: t.OneOf(IMPORT_ACTIONS),
          note: t.Nullable(t.String()),
          decidedBy: t.String(),
          summary: t.Nullable(summaryShape(t)),
          expiresAt: t.Nullable(t.Time()),
        }),
      ),
      pins: t.Array(t.Image()),
      trusts: t.Array(t.String(), { description: 'Registries that hermes may then dial at any address.' }),
      changes: t.Boolean(),
      plan: t.Digest(),
    }),
  async handle(context, { file, rename = [], reason = null, plan = null }) {
    const { db, config, caller, local } = context;
    const aliases = await context.aliases();
    const renamings = inField('rename', () => rename.map((text) => parseRenaming(text, aliases)));
    const request = { file, renamings, reason, plan, mayTrust: local !== null };
    const result = await importVerdicts({ db, config, actor: caller.actor }, request).catch((error: unknown) => {
      if (error instanceof ContentError) throw new FieldError('file', error.message);
      throw error instanceof UsageError ? new FieldError('rename', error.message) : error;
    });
    const verdicts = result.verdicts.map((each) => ({
      ...each,
      platform: each.platform && formatPlatform(each.platform),
    }));
    return { ...result, verdicts };
  },
});
