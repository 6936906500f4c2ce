<!-- The report's own page in a frame. It says when it listens, and is then sent each round. -->
<template>
  <iframe ref="frame" class="railbid-stage" title="The market" allow="fullscreen" :srcdoc="page"></iframe>
</template>

<script>
module.exports = {
  created() {
    this.listening = false;
    window.addEventListener("message", this.hear);
  },
  destroyed() {
    window.removeEventListener("message", this.hear);
  },
  watch: {
    update() {
      this.send();
    },
  },
  methods: {
    hear(event) {
      if (!this.$refs.frame || event.source !== this.$refs.frame.contentWindow) return;
      this.listening = true;
      this.send();
    },
    send() {
      if (this.listening && this.update) this.$refs.frame.contentWindow.postMessage(this.update, window.location.origin);
    },
  },
};
</script>
