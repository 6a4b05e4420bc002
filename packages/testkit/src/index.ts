export {
  attachmentTag,
  buildArtifact,
  buildAttestation,
  buildLazyLoadingTable,
  buildReferrer,
  buildSignature,
  helmChart,
  wasmModule,
} from './images/artifacts.ts';
export {
  type Blob,
  buildBlob,
  descriptorOf,
  digestOf,
  type Image,
  type Index,
  MANIFEST_TYPES,
  type Manifest,
  MEDIA_TYPES,
} from './images/content.ts';
export { SAMPLE_SECRET } from './images/contents.ts';
export { buildImage, cleanImage, hugeImage, type ImageOptions, PLANTED_CVES, vulnerableImage } from './images/image.ts';
export { buildIndex, buildManifest } from './images/manifest.ts';
export { pushImage } from './images/push.ts';
export { tar } from './images/tar.ts';
export { type ApiServer, startApiServer } from './kubernetes/api-server.ts';
export { CLUSTER_TOOLS, type KubernetesCluster, startCluster } from './kubernetes/cluster.ts';
export * from './postgres/index.ts';
export { basicAuthorization, type Credentials } from './registry/credentials.ts';
export type { Quirks } from './registry/quirks.ts';
export type { Reply } from './registry/reply.ts';
export type { RegistryRequest } from './registry/request.ts';
export { type RegistryOptions, startRegistry, type TestRegistry } from './registry/start.ts';
export { type Certificates, createCertificates } from './system/certificates.ts';
export { freePort } from './system/ports.ts';
export {
  mustRun,
  type ProcessOptions,
  type RunResult,
  run,
  type StartedProcess,
  startProcess,
} from './system/process.ts';
export { program, sourceOf } from './system/program.ts';
export { tempDir } from './system/temp-dir.ts';
export { requireTool, tool, unmetNeeds } from './system/tool.ts';
export { waitFor } from './system/wait-for.ts';
export { type Distribution, startDistribution } from './tools/distribution.ts';
export { type DockerEngine, startDockerEngine } from './tools/docker-engine.ts';
export { type Rekor, startRekor } from './tools/rekor.ts';
export {
  type Advisory,
  sampleDatabaseArtifact,
  sampleTrivyCache,
  writeSampleDatabase,
} from './tools/sample-database.ts';
export { startWitness, type Witness } from './tools/witness.ts';
