import { isObject, type JsonObject, objectOf } from '@hermes/core';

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
];

// They hold data, or rules about images, and run none.
const WITHOUT_IMAGES = [
  /\/(Secret|SealedSecret|CustomResourceDefinition|Event|Node)$/,
  /^(image\.toolkit\.fluxcd\.io|policy\.sigstore\.dev|(constraints|templates)\.gatekeeper\.sh)\//,
];

// An "image" here is most often a virtual machine's disk.
const MACHINES =
  /^(infrastructure\.cluster\.x-k8s\.io|machine\.openshift\.io|[\w.]+\.(upbound\.io|cnrm\.cloud\.google\.com))\//;

export const installsFromElsewhere = (type: string): boolean => INSTALLERS.some((each) => each.test(type));
export const hasDefaultImage = (type: string): boolean => WITH_DEFAULT_IMAGES.some((each) => each.test(type));
export const runsNoImage = (type: string): boolean => WITHOUT_IMAGES.some((each) => each.test(type));
export const describesMachines = (type: string): boolean => MACHINES.test(type);

/** A resource of an unknown operator that asks for a version, or a number of replicas, probably starts pods. */
export function seemsToRunPods({ spec }: JsonObject): boolean {
  const own = objectOf(spec);
  const components = Object.values(own).filter(isObject);
  const asks = (object: JsonObject, pattern: RegExp): boolean => Object.keys(object).some((key) => pattern.test(key));
  return (
    asks(own, /^(version|[a-z]+Version|replicas|instances|members)$/) ||
    components.some((each) => asks(each, /^(replicas|instances)$/))
  );
}
