// The cockpit's sounds. A browser allows them only after a tap.

// Each note is [frequency in Hz, start in s, length in s].
const SOUNDS = {
  on: [[880, 0, 0.12]],
  count: [[660, 0, 0.18]],
  start: [[1320, 0, 0.3]],
  left: [[990, 0, 0.1]],
  right: [[495, 0, 0.1]],
  faster: [[400, 0, 0.07], [600, 0.08, 0.07]],
  slower: [[600, 0, 0.07], [400, 0.08, 0.07]],
  next: [[784, 0, 0.12], [784, 0.2, 0.12]],
  good: [[523, 0, 0.15], [659, 0.15, 0.15], [784, 0.3, 0.3]],
  caution: [[392, 0, 0.25], [392, 0.35, 0.25]],
  bad: [[440, 0, 0.25], [330, 0.25, 0.25], [220, 0.5, 0.5]],
  alarm: [[1500, 0, 0.2], [1000, 0.25, 0.2], [1500, 0.5, 0.2], [1000, 0.75, 0.2]],
};
const SIDES = { left: -1, right: 1 };

let audio = null;

export function toggleSound() {
  audio?.close();
  audio = audio ? null : new AudioContext();
  if (!audio) window.speechSynthesis?.cancel();
  play("on");
  return audio !== null;
}

export function play(name) {
  if (!audio) return;
  for (const [frequency, start, length] of SOUNDS[name] ?? []) {
    const at = audio.currentTime + start;
    const tone = new OscillatorNode(audio, { type: "square", frequency });
    const volume = new GainNode(audio, { gain: 0.3 });
    volume.gain.setTargetAtTime(0, at + length - 0.03, 0.01);
    tone.connect(volume).connect(new StereoPannerNode(audio, { pan: SIDES[name] ?? 0 })).connect(audio.destination);
    tone.start(at);
    tone.stop(at + length);
  }
}

// Only with a voice of this computer: the others send the words to a server.
export function speak(words) {
  const voice = window.speechSynthesis?.getVoices().find((each) => each.localService && each.lang.startsWith("en"));
  if (audio && voice) speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { voice }));
}

export function hush() {
  window.speechSynthesis?.cancel();
}
