# Copy to .github/workflows/hermes.yml, and call it after the job that pushes the image. See docs/ci.md.
# It holds no secret: hermes takes the job's OIDC token, so the caller must grant `id-token: write`.
name: hermes

on:
  workflow_call:
    inputs:
      image:
        description: The image that was pushed, best with its digest.
        type: string
        required: true
      manifests:
        description: A file or folder whose images must all be served. Empty, only the image is checked.
        type: string
        default: ""
      platform:
        type: string
        default: linux/amd64

env:
  # hermes's tarball or git URL. It is never installed by name.
  INSTALL_FROM: ${{ vars.HERMES_INSTALL_FROM }}
  # The console's URL, which is also the token's audience.
  HERMES_API_URL: ${{ vars.HERMES_API_URL }}
  IMAGE: ${{ inputs.image }}
  MANIFESTS: ${{ inputs.manifests }}
  PLATFORM: ${{ inputs.platform }}

jobs:
  scan:
    runs-on: ubuntu-latest # It must be able to reach hermes's console.
    # It takes the caller's permissions. If it asked for one that the caller lacks, GitHub would start no job at all.
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: |
          : "${HERMES_API_URL:?set the variable HERMES_API_URL}"
          npm install --global "${INSTALL_FROM:?set the variable HERMES_INSTALL_FROM}"
      - name: Scan
        run: hermes scan --fail-on high --ignore-unfixed --platform "$PLATFORM" "$IMAGE"
      - name: Write SARIF, also when the scan's gate was not met
        id: report
        if: ${{ !cancelled() }}
        continue-on-error: true
        run: hermes report --format sarif --output hermes.sarif --platform "$PLATFORM" "$IMAGE"
      - uses: github/codeql-action/upload-sarif@v4
        id: upload
        if: ${{ !cancelled() && steps.report.outcome == 'success' }}
        continue-on-error: true
        with:
          sarif_file: hermes.sarif
          category: hermes
      - name: Say that the findings were not uploaded
        if: ${{ !cancelled() && steps.upload.outcome != 'success' }}
        run: echo "::warning::No SARIF was uploaded. That needs a report, code scanning, and write permission for security-events."

  approved:
    needs: scan
    runs-on: ubuntu-latest
    timeout-minutes: 40
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: |
          : "${HERMES_API_URL:?set the variable HERMES_API_URL}"
          npm install --global "${INSTALL_FROM:?set the variable HERMES_INSTALL_FROM}"
      - name: Wait for the verdicts
        run: hermes check --wait 30m --platform "$PLATFORM" ${MANIFESTS:+--file "$MANIFESTS"} "$IMAGE"
