# docs/kubernetes.md explains these. Required: each service's image, db.host and db.secret.

db:
  host: ""
  port: 5432
  name: hermes
  sslmode: verify-full
  # A Secret with the key ca.crt, if Postgres's certificate is from a private authority.
  caSecret: ""
  # The login that owns the database. Only the hook uses it.
  owner: hermes
  # A Secret of passwords, with the keys owner, gateway, scanner and reviewer; console and admission if a pod has that
  # role; and ci if you want that login.
  secret: ""

# The hook that runs `hermes db migrate` and `hermes db roles` before each install and upgrade.
migrate:
  enabled: true
  # false if someone else makes the roles.
  roles: true
  resources:
    requests: { cpu: 100m, memory: 128Mi }
  podAnnotations: {}

# hermes.yaml, for all services. Each service's own `config` is laid over it.
config: {}
# Secrets that all services mount, each at /etc/hermes/secrets/NAME. Name their files in the `_file` keys of `config`.
secrets: []
# Variables for all services, as a container has them: HTTPS_PROXY, for instance.
env: []

imagePullSecrets: []
priorityClassName: ""

# With a name or annotations, the pods run under that account, and not the namespace's default.
serviceAccount:
  # false if it exists. An account that the chart creates has a twin for the hook, called NAME-migrate.
  create: true
  name: ""
  annotations: {}

# true leaves the user and the groups to OpenShift, and exempts its openshift-* namespaces from admission.
# auto asks the cluster.
openshift: auto
# Laid over the pods' own, in which the user and the groups are 65532.
podSecurityContext: {}

# For every pod, the hook's too. Each service, and `migrate`, also takes these four keys for itself.
podLabels: {}
# One with `restartPolicy: Always` starts before hermes and stops after it, as a database proxy should.
extraContainers: []
extraVolumes: []
extraVolumeMounts: []

gateway:
  enabled: true
  image: ""
  replicas: 2
  config: {}
  secrets: []
  # A kubernetes.io/tls Secret, with which the gateway itself serves HTTPS.
  tlsSecret: ""
  # Seconds that a stopping pod keeps serving, while it is taken out of the Service.
  preStopSeconds: 5
  # The layer cache. On the default emptyDir it gets four fifths of the ephemeral-storage in `resources`, or of 5Gi.
  dataVolume: {}
  service: { type: ClusterIP, port: 8080, nodePort: null, externalTrafficPolicy: "", annotations: {} }
  ingress: { host: "", className: "", tlsSecret: "", annotations: {} }
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 1Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

scanner:
  enabled: true
  # Built with --target with-trivy: no pod gets a Docker socket.
  image: ""
  replicas: 1
  config: {}
  secrets: []
  # trivy's databases, and the images being scanned. On the default emptyDir, it requests 10Gi unless `resources` say more or less.
  dataVolume: {}
  resources:
    requests: { cpu: 500m, memory: 1Gi }
    limits: { memory: 8Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

console:
  enabled: true
  image: ""
  # Its database role. Empty: `console`, which can vouch for voters, if config has approval_rules; otherwise `reviewer`.
  role: ""
  replicas: 1
  config: {}
  secrets: []
  preStopSeconds: 5
  dataVolume: {}
  service: { type: ClusterIP, port: 8081, nodePort: null, externalTrafficPolicy: "", annotations: {} }
  ingress: { host: "", className: "", tlsSecret: "", annotations: {} }
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 1Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

# Pins each new pod's images, refuses those that the gateway would, and records what runs.
admission:
  enabled: false
  image: ""
  replicas: 2
  # `warn` admits every pod, also while hermes is down. `enforce` admits none while it is down.
  mode: enforce
  # The nodes' platforms. Empty: config.scanner.platforms.
  platforms: []
  # Whatever else hermes needs to start: Postgres and its operator, the network plug-in, storage drivers. Always exempt
  # are this release's namespace, kube-system, and the namespace in a db.host of the form NAME.NAMESPACE.svc.
  exemptNamespaces: []
  timeoutSeconds: 5
  # The API server must reach this port of the pods. A private GKE cluster's firewall lets 10250 through.
  port: 8443
  # With neither of these, the chart makes a CA and a certificate for ten years, and keeps them over upgrades.
  certManager:
    enabled: false
    # Empty: a CA of its own.
    issuerRef: {}
  # A kubernetes.io/tls Secret of yours for RELEASE-admission.NAMESPACE.svc, and its CA in PEM.
  tlsSecret: ""
  caBundle: ""
  inventory:
    # Lets it read all pods and nodes.
    enabled: true
    # This cluster's name in `hermes running`. Clusters that share a database need different ones.
    cluster: default
  config: {}
  secrets: []
  preStopSeconds: 5
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 1Gi }
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}

# For each service that has more than one replica.
disruptionBudget:
  enabled: true
  maxUnavailable: 1

metrics:
  enabled: true
  serviceMonitor: { enabled: false, labels: {} }
  # files/alerts.yaml, for this namespace. `disabled` lists alerts to leave out.
  prometheusRule: { enabled: false, labels: {}, disabled: [] }
  # files/dashboard.json, in a ConfigMap that Grafana's sidecar finds by its labels.
  dashboard: { enabled: false, labels: { grafana_dashboard: "1" }, annotations: {} }

networkPolicy:
  enabled: true
  # Lists of peers. An empty one means anyone, which suits the gateway: pulls come from nodes, not from pods.
  gatewayFrom: []
  consoleFrom: []
  # The API server's addresses.
  admissionFrom: []
  metricsFrom:
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: monitoring }
  databaseTo: []
  # Where the inventory finds API servers.
  apiServerEgress:
    - ports: [{ port: 443 }, { port: 6443 }]
  # Beside DNS and the database: registries, trivy's downloads, webhooks and OIDC. Cloud metadata addresses are left out.
  egress:
    - ports: [{ port: 443 }]
      to:
        - ipBlock: { cidr: 0.0.0.0/0, except: [169.254.0.0/16] }
        - ipBlock: { cidr: "::/0", except: ["fe80::/10", "fd00:ec2::/32"] }
  # More rules, for a registry on another port, a registry inside the cluster, or a proxy.
  extraEgress: []
