import { isObject, type JsonObject, objectOf } from '@hermes/core';
import { wordsOf } from './names.ts';

// Each pattern is matched against `group/Kind`.

const INSTALLERS = [
  /\/(HelmRelease|HelmChart|HelmChartProxy|Application|ApplicationSet|Kustomization)$/,
  /^helm\.(m\.)?crossplane\.io\/Release$/,
  /^operators\.coreos\.com\/Subscription$/,
  /^olm\.operatorframework\.io\/ClusterExtension$/,
  /^fleet\.cattle\.io\/(GitRepo|HelmOp)$/,
  /^(kappctrl\.k14s\.io\/App|packaging\.carvel\.dev\/PackageInstall)$/,
  /^(install\.istio\.io|operator\.(knative\.dev|tekton\.dev|tigera\.io))\//,
  /^nvidia\.com\/ClusterPolicy$/,
];

const WITH_DEFAULT_IMAGES = [
  /^monitoring\.coreos\.com\/(Prometheus|PrometheusAgent|Alertmanager|ThanosRuler)$/,
  /^kafka\.strimzi\.io\/Kafka(Connect|Bridge|MirrorMaker2?)?$/,
  /^postgresql\.cnpg\.io\/(Cluster|Pooler)$/,
  /^(?!autoscaling|stackconfigpolicy)\w+\.k8s\.elastic\.co\//,
  /^(rabbitmq\.com\/RabbitmqCluster|acid\.zalan\.do\/postgresql|jaegertracing\.io\/Jaeger)$/,
  /^(opentelemetry\.io\/(OpenTelemetryCollector|Instrumentation)|grafana\.integreatly\.org\/Grafana)$/,
  /^(argoproj\.io\/(ArgoCD|EventBus|EventSource|Sensor)|k8s\.keycloak\.org\/Keycloak|awx\.ansible\.com\/AWX)$/,
  /^operator\.victoriametrics\.com\/VM(Agent|Alert|Alertmanager|Auth|Cluster|Single)$/,
  /^(mongodbcommunity\.mongodb\.com\/MongoDBCommunity|serving\.kserve\.io\/InferenceService)$/,
];

// They hold data, or rules about images, and run none.
const WITHOUT_IMAGES = [
  /^\/(Secret|Event|Node|Service|ServiceAccount|Endpoints|ResourceQuota|LimitRange)$/,
  /^(apiextensions|apiregistration|coordination|events|networking|rbac\.authorization|storage)\.k8s\.io\//,
  /\/(SealedSecret|ExternalSecret|CustomResourceDefinition)$/,
  /^monitoring\.coreos\.com\/(PrometheusRule|ServiceMonitor|PodMonitor)$/,
  /^(kafka\.strimzi\.io\/Kafka(Topic|User|NodePool|Connector)|keda\.sh\/ScaledObject)$/,
  /^(image\.toolkit\.fluxcd\.io|policy\.sigstore\.dev|(constraints|templates)\.gatekeeper\.sh)\//,
];

// An "image" here is most often a virtual machine's disk.
const MACHINES =
  /^(infrastructure\.cluster\.x-k8s\.io|machine\.openshift\.io|[\w.]+\.(upbound\.io|cnrm\.cloud\.google\.com))\//;

export const installsFromElsewhere = (type: string): boolean => INSTALLERS.some((each) => each.test(type));
const hasDefaultImage = (type: string): boolean => WITH_DEFAULT_IMAGES.some((each) => each.test(type));
export const runsNoImage = (type: string): boolean => WITHOUT_IMAGES.some((each) => each.test(type));
export const describesMachines = (type: string): boolean => MACHINES.test(type);

/** Kyverno's rules select and judge images under these keys. What they add to a pod is under others. */
export const isPattern = (type: string, key: string): boolean =>
  type.startsWith('kyverno.io/') && /^(validate|verifyImages|match|exclude|preconditions|context)$/.test(key);

const SERVER_KIND =
  /(Cluster|Installation|Datacenter|Failover|^(Maria|Mongo|Influx|Cockroach)DB|^(MySQL|Postgres|Redis|Valkey|Memcached|Dragonfly))$/;
const COUNT = /^(replicas|replicaCount|instances)$/;
const POD_SETTING = /^(version|[a-z]+Version|members|podTemplate|podSpec|volumeClaimTemplates?|imagePullPolicy)$/;
const SIDECAR = /\b(init|sidecars?|exporter|metrics|monitor|monitoring|backup|thanos|reloader|helper|pooler|logging)\b/;

/** Where a custom resource gives an image, as `spec.db.image`. */
export interface ImagePlace {
  readonly path: string;
  readonly isContainer: boolean;
}

/**
 * The parts of a custom resource that seem to start pods, and have no image. The image of a sidecar does not count, nor
 * does that of another part.
 */
export function partsWithoutImage(type: string, object: JsonObject, places: readonly ImagePlace[]): string[] {
  const spec = objectOf(object.spec);
  const parts = Object.keys(spec)
    .filter((key) => [spec[key]].flat().filter(isObject).some(asksForPods))
    .map((key) => `spec.${key}`);
  const isIn = (part: string, { path }: ImagePlace): boolean => `${path}.`.startsWith(`${part}.`);
  const isMain = (part: string, { path }: ImagePlace): boolean => !SIDECAR.test(wordsOf(path.slice(part.length)));
  // These operators merge the containers that they are given with their own.
  const given = places.filter(({ isContainer }) => !(isContainer && hasDefaultImage(type)));
  const main = given.filter((place) => isMain('', place));
  if (main.some((place) => !parts.some((part) => isIn(part, place)))) return [];
  const lacking = parts.filter((part) => !given.some((place) => isIn(part, place) && isMain(part, place)));
  if (lacking.length < parts.length) return lacking;
  const startsPods =
    hasDefaultImage(type) ||
    parts.length > 0 ||
    asksForPods(spec) ||
    Object.keys(spec).some((key) => POD_SETTING.test(key)) ||
    (SERVER_KIND.test(String(object.kind)) && 'spec' in object && !type.includes('cluster.x-k8s.io/'));
  return startsPods ? ['spec'] : [];
}

function asksForPods(part: JsonObject): boolean {
  if (part.enabled === false) return false;
  // By itself, a size is as often that of a pool or a disk.
  if (part.enabled === true && /^[1-9]$/.test(String(part.size))) return true;
  const { requests, limits } = objectOf(part.resources);
  const asksForMemory = [requests, limits].some((each) => 'memory' in objectOf(each) || 'cpu' in objectOf(each));
  const counts = Object.entries(part).filter(([key]) => COUNT.test(key));
  return counts.length > 0 ? counts.some(([, count]) => count !== '0') : asksForMemory;
}
