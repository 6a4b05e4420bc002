# Include it from .gitlab-ci.yml. See docs/ci.md. It holds no secret: hermes takes the job's OIDC token.
# Set these CI/CD variables:
#   HERMES_API_URL       the console's URL, which is also the token's audience
#   HERMES_INSTALL_FROM  hermes's tarball or git URL; it is never installed by name
# These are optional, and may also come from the pipeline's `variables` or from an earlier stage's dotenv report:
#   IMAGE                the image that was pushed; $CI_REGISTRY_IMAGE:$CI_COMMIT_SHA by default
#   PLATFORM             linux/amd64 by default
#   MANIFESTS            a file or folder whose images must all be served; unset, only the image is checked

# No job has `variables`, which would outrank the pipeline's. None has `needs`, which would keep out the variables and
# the rendered manifests of earlier stages. So each job asks for the scan, which hermes runs once.
.hermes:
  stage: test
  image: node:24
  # The token lasts as long as the job may. With no timeout it would last five minutes.
  timeout: 1h
  id_tokens:
    HERMES_API_TOKEN:
      aud: $HERMES_API_URL
  before_script:
    - export IMAGE="${IMAGE:-$CI_REGISTRY_IMAGE:$CI_COMMIT_SHA}" PLATFORM="${PLATFORM:-linux/amd64}"
    - npm install --global "${HERMES_INSTALL_FROM:?set this variable}"

hermes-scan:
  extends: .hermes
  script:
    - &gate hermes scan --fail-on high --ignore-unfixed --platform "$PLATFORM" "$IMAGE"

# A job of its own, so that it succeeds also when the scan's gate is not met.
hermes-sarif:
  extends: .hermes
  script:
    - hermes scan --platform "$PLATFORM" "$IMAGE" || test $? = 3
    - hermes report --format sarif --output hermes.sarif --platform "$PLATFORM" "$IMAGE"
  artifacts:
    paths: [hermes.sarif]
    # Remove these two lines if your GitLab does not know SARIF reports.
    reports:
      sarif: hermes.sarif

hermes-approved:
  extends: .hermes
  script:
    - *gate
    - hermes check --wait 30m --platform "$PLATFORM" ${MANIFESTS:+--file "$MANIFESTS"} "$IMAGE"
