# Builds the HAP and starts it on the Oniro emulator. This workflow has not been run yet.
name: HAP

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  emulator:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      BUNDLE: org.zeroplay.player
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - run: rustup update stable && rustup target add aarch64-unknown-linux-ohos armv7-unknown-linux-ohos x86_64-unknown-linux-ohos

      - name: Install the SDK, hvigor and ohpm
        run: |
          npm install --global @oniroproject/oniro-app@0.9.0
          oniro-app sdk install 6.1
          oniro-app cmdtools install
          sdk=$HOME/setup-ohos-sdk/linux
          echo "OHOS_BASE_SDK_HOME=$sdk" >>"$GITHUB_ENV"
          printf '%s\n' "$HOME/command-line-tools/bin" "$sdk/23/toolchains" >>"$GITHUB_PATH"

      - name: Build, signed with the public development keys
        run: |
          oniro-app sign
          make hap

      - name: Let the emulator use KVM
        run: sudo chmod 666 /dev/kvm || true
      - uses: openharmony-rs/emulator-action@v1

      - name: Install and start the app
        run: |
          hdc install entry/build/openharmony/outputs/default/entry-default-signed.hap
          hdc shell power-shell wakeup
          # hdc exits with 0 whatever happened, so look for the process. The launcher may still be booting.
          for _ in $(seq 30); do
            hdc shell aa start -b "$BUNDLE" -a EntryAbility
            sleep 10
            hdc shell pidof "$BUNDLE" | grep -q '[0-9]' && break
          done
          pid=$(hdc shell pidof "$BUNDLE" | tr -dc '0-9')
          test -n "$pid"
          sleep 10
          hdc shell pidof "$BUNDLE" | grep -q "$pid"

      - name: Collect the evidence
        if: always()
        run: |
          mkdir -p evidence
          hdc shell snapshot_display -f /data/local/tmp/screen.jpeg && hdc file recv /data/local/tmp/screen.jpeg evidence/
          hdc shell hilog -x >evidence/hilog.txt
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: hap-and-evidence
          path: |
            entry/build/openharmony/outputs/default/*.hap
            evidence/
