import {
  describeHidden,
  formatImage,
  type ImageName,
  REPORT_FORMATS,
  type ReportFormat,
  reportAbout,
} from '@hermes/core';
import { loadReport, loadReportBody } from '@hermes/db';
import { loadAssessedFindings, requestConversion } from '@hermes/review';
import { ROLES } from '../caller.ts';
import type { Context } from '../context.ts';
import { FieldError, NotFoundError, NoWorkerError } from '../errors.ts';
import { hiddenScanName, loadTable } from '../images/briefing.ts';
import { platformList } from '../images/platforms.ts';
import { namedHeldPlatforms } from '../images/unheld.ts';
import { requireResolved } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { reportShape } from '../shapes/finding.ts';

// It takes no template: that is a program, and could read a worker's environment.
export const getReport = operation({
  summary: "One platform's stored report, in any of trivy's formats. For a tag that has moved, of the pinned version.",
  method: 'GET',
  path: '/reports/{image}',
  roles: ROLES,
  input: (t) =>
    t.Object({
      image: t.Image(),
      platforms: t.Optional(t.Selectors()),
      digest: t.Optional(t.Digest({ description: "The platform's, if the image has several." })),
      format: t.Optional(
        t.OneOf(REPORT_FORMATS, { description: "A worker converts it. Left out: trivy's JSON, as stored." }),
      ),
    }),
  output: (t) =>
    t.Object({
      digest: t.Digest(),
      report: reportShape(t),
      hidden: t.Nullable(t.String(), { description: 'Says which findings VEX hides. The content includes them.' }),
      content: t.String(),
    }),
  async handle(context, { image, platforms: selectors = [], digest, format }) {
    const { db, config } = context;
    const { name, current } = await requireResolved(context, image);
    const named = await namedHeldPlatforms(context, name, current, selectors);
    const reported = named.filter(
      (each) => each.reportId !== null && (digest ? each.digest === digest : !each.tableOf),
    );
    const [platform] = reported;
    if (!platform?.reportId)
      throw new NotFoundError(`${formatImage(name)} has no report${digest ? ` for ${digest}` : ''}`);
    if (reported.length > 1) {
      throw new FieldError('platforms', `${formatImage(name)} has reports for ${platformList(reported)}; choose one`);
    }
    const report = await loadReport(db, platform.reportId);
    const { hidden } = await loadAssessedFindings(db, config, [name], platform, report.id);
    const content = await contentOf(context, { ...name, digest: platform.digest }, report.id, format);
    return { digest: platform.digest, report, hidden: describeHidden(hidden), content };
  },
});

async function contentOf(context: Context, image: ImageName, report: number, format?: ReportFormat): Promise<string> {
  const { db, database, signal } = context;
  const [name, renamed] = [formatImage(image), (await hiddenScanName(context, report)) !== null];
  if (format !== undefined) {
    const converted = await context.cleansUp(
      requestConversion(database, { report, format, name, renamed }, { signal }),
    );
    if (converted !== 'no-worker') return converted.toString();
  }
  // These two are stored as trivy wrote them.
  if (format === 'table') return loadTable(context, image, report);
  if (format !== undefined && format !== 'json') {
    throw new NoWorkerError(`the ${format} format needs trivy, and no worker that has it is running`);
  }
  return reportAbout(await loadReportBody(db, report), name, { renamed }).toString();
}
