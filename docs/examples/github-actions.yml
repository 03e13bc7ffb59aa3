name: polyjury
on: [push, pull_request]

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci
      # Status 1 means a new fault, which the merge reports.
      - run: >-
          npx --no polyjury check . --baseline polyjury-baseline.json
          --shard ${{ matrix.shard }}/4 --out shard || [ $? = 1 ]
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard

  report:
    needs: check
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci
      - uses: actions/download-artifact@v4
        with: { pattern: "shard-*" }
      - run: npx --no polyjury merge shard-* --out merged --baseline polyjury-baseline.json --junit merged.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: merged/report.html
