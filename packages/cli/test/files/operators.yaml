# Each document says what must be checked, and after "warns" a word from each warning.
# finds: corp.test/spark:4 corp.test/spark-exec:4
apiVersion: sparkoperator.k8s.io/v1beta2
kind: SparkApplication
spec:
  image: corp.test/spark:4
  sparkVersion: 4.0.0
  imagePullPolicy: Always
  executor: { instances: 2, image: corp.test/spark-exec:4 }
---
# warns: nvcr.test/nvidia/driver:550.10
apiVersion: gpu.example.com/v1
kind: Driver
spec: { repository: nvcr.test/nvidia, image: driver, version: 550.10 }
---
# finds: corp.test/bitnami/redis:7.10 corp.test/exporter:2@sha256:aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa corp.test/side:1
# warns: part default installs
apiVersion: helm.toolkit.fluxcd.io/v2
kind: HelmRelease
spec:
  chart: { spec: { chart: redis, version: 20.1.0 } }
  values:
    image: { registry: corp.test, repository: bitnami/redis, tag: 7.10, pullPolicy: Always }
    metrics:
      image:
        repository: corp.test/exporter
        tag: 2@sha256:aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
    sentinel: { image: { tag: "8" } }
    backup: { image: { repository: corp.test/backup } }
    containers:
      side: { image: corp.test/side, tag: 1 }
---
# warns: part from.the.field.imageRegistry installs
apiVersion: helm.toolkit.fluxcd.io/v2
kind: HelmRelease
spec:
  values:
    global: { imageRegistry: corp.test }
    web: { image: { repository: team/web, tag: v1 } }
---
# finds: corp.test/app:2
# warns: source installs
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
spec:
  images:
    - { name: app, newName: corp.test/app, newTag: "2" }
    - { name: other, newName: corp.test/other }
---
# finds: corp.test/app:3
# warns: installs
apiVersion: argoproj.io/v1alpha1
kind: Application
spec:
  source: { repoURL: "https://git.test/a/b:c", kustomize: { images: ["app=corp.test/app:3"] } }
---
# finds: corp.test/thanos:v0.39
# warns: prometheus:v3.5.0
apiVersion: monitoring.coreos.com/v1
kind: Prometheus
spec:
  baseImage: corp.test/prometheus
  version: v3.5.0
  thanos: { image: corp.test/thanos:v0.39, version: v0.39 }
---
# finds: corp.test/proxy:1
# warns: chooses
apiVersion: monitoring.coreos.com/v1
kind: Alertmanager
spec:
  containers: [{ name: proxy, image: corp.test/proxy:1 }]
---
# warns: chooses
apiVersion: elasticsearch.k8s.elastic.co/v1
kind: Elasticsearch
spec: { version: 9.1.0, nodeSets: [{ name: all, count: 3 }] }
---
# warns: chooses
apiVersion: db.example.com/v1
kind: Database
spec: { postgresVersion: 18 }
---
# finds: corp.test/postgresql:18
apiVersion: postgresql.cnpg.io/v1
kind: Cluster
spec: { instances: 3, imageName: corp.test/postgresql:18 }
status: { image: corp.test/postgresql:17 }
---
# finds: corp.test/postgresql:17
apiVersion: postgresql.cnpg.io/v1
kind: ImageCatalog
spec: { images: [{ major: 17, image: corp.test/postgresql:17 }] }
---
# warns: chooses corp.test/connect:1
apiVersion: kafka.strimzi.io/v1beta2
kind: KafkaConnect
spec: { build: { output: { type: docker, image: corp.test/connect:1 } } }
---
# warns: version
apiVersion: pingcap.com/v1alpha1
kind: TidbCluster
spec: { version: v8.5.0, pd: { baseImage: pingcap/pd, replicas: 3 } }
---
# finds: corp.test/awx:24 corp.test/ee:1 corp.test/init:2
apiVersion: awx.ansible.com/v1beta1
kind: AWX
spec:
  image: corp.test/awx:24
  control_plane_ee_image: corp.test/ee:1
  initImageRepository: corp.test/init
  initImageTag: 2
---
# finds: corp.test/provider-aws:v1
apiVersion: pkg.crossplane.io/v1
kind: Provider
spec: { package: corp.test/provider-aws:v1 }
---
# finds: corp.test/nested:1
apiVersion: kubernetes.crossplane.io/v1alpha2
kind: Object
spec:
  forProvider:
    manifest: { apiVersion: v1, kind: Pod, spec: { containers: [{ name: a, image: corp.test/nested:1 }] } }
---
# finds: $(params.tool) ubuntu corp.test/side:1
# warns: corp.test/tool:1
apiVersion: tekton.dev/v1
kind: Task
spec:
  params: [{ name: tool, default: corp.test/tool:1 }]
  steps:
    - { name: one, image: $(params.tool) }
    - { name: two, image: ubuntu }
  sidecars: [{ name: side, image: corp.test/side:1 }]
---
# finds: alpine python:3.13
apiVersion: argoproj.io/v1alpha1
kind: Workflow
spec:
  templates:
    - { name: a, container: { image: alpine } }
    - { name: b, script: { image: python:3.13, source: print(1) } }
---
# finds: corp.test/a:1 corp.test/b:2 corp.test/c:3 team/bare
# warns: latest corp.test/engine:5
apiVersion: example.com/v1
kind: Platform
spec:
  images: { api: corp.test/a:1, web: { repository: corp.test/b, tag: 2 } }
  from: { kind: DockerImage, name: corp.test/c:3 }
  worker: { image: team/bare }
  runtime: corp.test/engine:5
  database: db.corp.test:5432
  source: { repository: "https://git.test/a", tag: v1 }
---
# finds: corp.test/operator:1
# warns: corp.test/reloader:1,.busybox:1.37,.team/agent:2
apiVersion: apps/v1
kind: Deployment
spec:
  template:
    spec:
      containers:
        - name: operator
          image: corp.test/operator:1
          args: [--reloader=corp.test/reloader:1, --init-image, busybox:1.37, --peer=http://a.test/b:80]
          env:
            - { name: RELATED_IMAGE_AGENT, value: team/agent:2 }
            - { name: OWN_IMAGE, value: corp.test/operator:1 }
            - { name: CACHE, value: redis:6379 }
            - { name: IMAGE_DIR, value: /var/lib/images }
---
# warns: busybox
apiVersion: v1
kind: ConfigMap
data:
  helperPod.yaml: |
    containers:
      - image: busybox
---
apiVersion: image.toolkit.fluxcd.io/v1
kind: ImageRepository
spec: { image: corp.test/watched }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
spec: { scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: web } }
---
# warns: disk
apiVersion: infrastructure.cluster.x-k8s.io/v1beta1
kind: GCPMachineTemplate
spec: { template: { spec: { image: projects/p/global/images/node } } }
---
# finds: corp.test/a:1 corp.test/b:2 corp.test/c:3 d:4
# warns: corp.test/e:5 together together busybox
apiVersion: example.com/v1
kind: Suite
spec:
  a: { containerImage: corp.test/a, imageTag: 1 }
  b: { images: [{ name: corp.test/b, tag: 2 }, busybox] }
  c: { image: corp.test/c:3, namespace: tools }
  d: { image: { value: d:4 } }
  e: { repository: corp.test/e, version: 5 }
  f: { image: { registry: corp.test, project: team, name: f, tag: 6 } }
  g: { image: corp.test/g, tag: 7, suffix: -ubi }
---
# finds: corp.test/thanos:v0.39
# warns: spec:.its.operator.chooses
apiVersion: monitoring.coreos.com/v1
kind: Prometheus
spec: { thanos: { image: corp.test/thanos:v0.39 } }
---
# finds: corp.test/kafka:4
# warns: spec.zookeeper:.its.operator.chooses
apiVersion: kafka.strimzi.io/v1beta2
kind: Kafka
spec: { kafka: { replicas: 3, image: corp.test/kafka:4 }, zookeeper: { replicas: 3 } }
---
# finds: busybox:1 corp.test/exporter:1
# warns: chooses
apiVersion: db.example.com/v1
kind: Store
spec:
  db: { replicas: 3, exporter: { image: corp.test/exporter:1 }, initContainers: [{ name: a, image: busybox:1 }] }
---
# warns: chooses
apiVersion: clickhouse.altinity.com/v1
kind: ClickHouseInstallation
spec: { configuration: { clusters: [{ name: a }] } }
---
# warns: chooses corp.test/model:1
apiVersion: serving.kserve.io/v1beta1
kind: InferenceService
spec: { predictor: { model: { storageUri: "oci://corp.test/model:1" } } }
---
# warns: what.it.runs
apiVersion: tekton.dev/v1
kind: PipelineRun
spec: { pipelineRef: { resolver: git } }
---
# finds: corp.test/geth:1
# warns: from.the.field.registry redis:7,.corp.test/agent,.quay.io/team/tool:
apiVersion: chain.example.com/v1
kind: Node
spec:
  img: corp.test/geth:1
  web: { registry: { url: corp.test }, image: team/web:1 }
  container: redis:7
  agentRepository: corp.test/agent
  tool: quay.io/team/tool
  source: { repository: github.com/team/app }
---
# finds: corp.test/injected:1
apiVersion: kyverno.io/v1
kind: ClusterPolicy
spec:
  rules:
    - validate: { pattern: { spec: { containers: [{ name: "*", image: "!*:latest" }] } } }
    - mutate: { patchStrategicMerge: { spec: { containers: [{ name: a, image: corp.test/injected:1 }] } } }
---
apiVersion: v1
kind: List
items:
  - { apiVersion: v1, kind: Service, spec: { selector: { image: web } } }
  - { apiVersion: v1, kind: ConfigMap, data: { IMAGE_PATH: uploads/images, IMAGE_HOST: "cdn.corp.test:443" } }
  - { apiVersion: apiregistration.k8s.io/v1, kind: APIService, spec: { version: v1beta1 } }
  - { apiVersion: kafka.strimzi.io/v1beta2, kind: KafkaTopic, spec: { replicas: 3 } }
  - { apiVersion: keda.sh/v1alpha1, kind: ScaledObject, spec: { fallback: { replicas: 6 } } }
  - { apiVersion: karpenter.k8s.aws/v1, kind: EC2NodeClass, spec: { tags: { image: base } } }
---
# finds: corp.test/db:8
# warns: spec.haproxy:.its.operator.chooses
apiVersion: pxc.percona.com/v1
kind: PerconaXtraDBCluster
spec:
  pxc: { size: 3, image: corp.test/db:8, resources: { requests: { memory: 1G } } }
  haproxy: { enabled: true, size: 2 }
  proxysql: { enabled: false, size: 2, resources: { requests: { memory: 1G } } }
