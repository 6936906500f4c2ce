<!--
The controls, above the report's own page in a frame. The browser asks for each step once it has drawn the last, so
pictures never queue. A step that is under way at a pause is held back until the next press.
-->
<template>
  <div class="railbid">
    <div class="railbid-buttons">
      <v-btn color="primary" :disabled="over || ending || playing" @click="press('step')">Step</v-btn>
      <v-btn color="primary" :disabled="over || ending" @click="playOrPause">{{ playing ? "❚❚" : "▶" }}</v-btn>
      <v-btn :disabled="over || ending || seen.closing" @click="press('begin_closing')">Begin the closing</v-btn>
      <v-btn :disabled="over || ending" @click="press('clear')">Clear the market</v-btn>
      <select ref="rounds" aria-label="Rounds a step">
        <option v-for="count in [1, 2, 5, 10, 25, 100]" :value="count">{{ count }} a step</option>
      </select>
      <select ref="pace" aria-label="Pace">
        <option value="0">fast</option>
        <option value="500">slow</option>
        <option value="2000">slower</option>
      </select>
      <span class="railbid-caption" role="status">
        <v-progress-circular v-if="ending" indeterminate size="16" width="2"></v-progress-circular>
        <b>{{ ending ? "Clearing the market…" : seen.status }}</b> {{ seen.caption }}
      </span>
    </div>
    <div v-if="seen.error" class="railbid-error" role="alert">{{ seen.error }}</div>
    <iframe v-if="page" ref="frame" class="railbid-stage" title="The market" allow="fullscreen" :srcdoc="page"></iframe>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ seen: {}, playing: false, ending: false }),
  computed: {
    over() {
      return this.seen.finished || Boolean(this.seen.error);
    },
  },
  created() {
    // `awaiting` is "frame" until that listens or has drawn, "server" until that has answered, or null.
    Object.assign(this, { seen: this.state, awaiting: "frame", holding: false, pressed: [] });
    window.addEventListener("message", this.hear);
  },
  mounted() {
    if (!this.page) this.closeDrawer();
  },
  destroyed() {
    this.playing = false;
    window.removeEventListener("message", this.hear);
  },
  watch: {
    state(state, before) {
      if (state.answers === before.answers) return;
      this.awaiting = null;
      if (!this.holding || this.pressed.length) this.show();
    },
  },
  methods: {
    closeDrawer() {
      const coversUs = document.querySelector(".v-navigation-drawer--is-mobile.v-navigation-drawer--open");
      if (coversUs) document.querySelector(".v-app-bar__nav-icon").click();
    },
    hear(event) {
      if (event.source !== this.$refs.frame?.contentWindow) return;
      if (!this.state.answers) this.closeDrawer();
      this.awaiting = null;
      if (this.pressed.length) this.goOn();
      else if (this.playing) this.timer = setTimeout(() => this.playing && this.press("step"), this.$refs.pace.value);
    },
    show() {
      Object.assign(this, { seen: this.state, awaiting: "frame", holding: false });
      if (this.over) Object.assign(this, { playing: false, ending: false, pressed: [] });
      this.$refs.frame.contentWindow.postMessage(this.state.update, window.location.origin);
    },
    press(action) {
      clearTimeout(this.timer);
      if (action === "clear") Object.assign(this, { playing: false, ending: true });
      if (action !== "step" || !this.holding) this.pressed.push(action);
      const isHeld = this.holding && !this.awaiting;
      this.holding = false;
      if (isHeld) this.show();
      else if (!this.awaiting) this.goOn();
    },
    goOn() {
      this.awaiting = "server";
      this.act({ action: this.pressed.shift(), rounds: Number(this.$refs.rounds.value) });
    },
    playOrPause() {
      this.playing = !this.playing;
      if (this.playing && (this.holding || !this.awaiting)) this.press("step");
      else if (!this.playing) this.holding = this.awaiting === "server";
    },
  },
};
</script>
