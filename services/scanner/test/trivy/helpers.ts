import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { gzipSync } from 'node:zlib';
import { configFrom } from '@hermes/config';
import { readReport } from '@hermes/core';
import { buildArtifact, requireTool, sampleTrivyCache, tar, tempDir } from '@hermes/testkit';
import { openTrivy } from '../../src/trivy/index.ts';
import { layoutOf } from '../layout/helpers.ts';

export const NAME = 'registry.example/team/app:1.0';
export const NO_ENGINE = { DOCKER_HOST: 'unix:///nonexistent/docker.sock' };

/** A configuration that reaches for nothing outside this machine. */
export async function configOf({ limits, registries = [], ...trivy } = {}) {
  const defaults = {
    binary: requireTool('trivy'),
    image: '127.0.0.1:1/absent:1',
    update_db: false,
    cache_dir: sampleTrivyCache(),
  };
  const config = await configFrom({ data_dir: tempDir(), registries, trivy: { ...defaults, ...trivy } });
  return { ...config, limits: { ...config.limits, ...limits } };
}

/** A bench is one runner: `{ settings, env, fake(script), isRunning(config), leftovers(config) }`. */
export async function open(bench, settings = {}, env = {}, options = {}) {
  const config = await configOf({ ...bench.settings, ...settings });
  return Object.assign(await openTrivy(config, { ...bench.env, ...env }, options), { config });
}

export async function scan(trivy, image, options) {
  return trivy.scanImage((await layoutOf(image)).directory, NAME, options);
}

export const contentsOf = (report) => readReport(JSON.parse(report));
export const idsIn = (report) =>
  contentsOf(report)
    .findings.map((finding) => finding.id)
    .sort();

export function fileOf(name, content, mode) {
  const path = join(tempDir(), name);
  writeFileSync(path, content, { mode });
  return path;
}

export function databaseArtifact(layerType, files) {
  const layerFields = [{ annotations: { 'org.opencontainers.image.title': 'db.tar.gz' } }];
  return buildArtifact({ layerType, layerFields, content: gzipSync(tar(files)) });
}

/** An empty zip file, which only the Java database can name. */
export const JAR = Buffer.from('504b0506'.padEnd(44, '0'), 'hex');
export const JAR_PURL = 'pkg:maven/example/library@1.2.3';

/** The files of a Java database that knows `JAR`. */
export function javaDatabaseFiles() {
  const sha1 = createHash('sha1').update(JAR).digest('hex');
  const path = join(tempDir(), 'java.db');
  const database = new DatabaseSync(path);
  database.exec(`
    CREATE TABLE artifacts(id INTEGER PRIMARY KEY, group_id TEXT, artifact_id TEXT);
    CREATE TABLE indices(artifact_id INTEGER, version TEXT, sha1 BLOB, archive_type TEXT);
    INSERT INTO artifacts VALUES (1, 'example', 'library');
    INSERT INTO indices VALUES (1, '1.2.3', x'${sha1}', 'jar');`);
  database.close();
  return {
    'trivy-java.db': readFileSync(path),
    'metadata.json': JSON.stringify({ Version: 1, NextUpdate: '2100-01-01T00:00:00Z' }),
  };
}

export const javaDatabase = (files = javaDatabaseFiles()) =>
  databaseArtifact('application/vnd.aquasec.trivy.javadb.layer.v1.tar+gzip', files);
