name: polyjury
on: pull_request

jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 } # The gate reads the base branch.
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - uses: actions/cache@v4
        with:
          path: ~/.cache/polyjury
          key: polyjury-${{ github.run_id }}
          restore-keys: polyjury-
      - run: npm ci
      - run: npx --no polyjury check . --against "git:origin/$GITHUB_BASE_REF"
