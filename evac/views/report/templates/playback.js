// Plays the tracks that playback.py packed.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("tracks").textContent);
const [play, slider, speed, floor] = ["play", "time", "speed", "floor"].map(element);
const storeys = document.querySelectorAll("#playback .storey");
const crowds = document.querySelectorAll("#playback .people");
const smoke = JSON.parse(element("smoke").textContent);
const OUT = 3;
const end = (data.frames - 1) * data.interval;
// Between samples further apart, a straight line would take people through walls.
const smooth = data.interval <= 1;

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const all = new Int16Array(await new Response(stream).arrayBuffer());
  const size = all.length / 3;
  return [0, 1, 2].map((k) => {
    const plane = all.subarray(k * size, (k + 1) * size);
    for (let i = 1; i < size; i++) plane[i] += plane[i - 1];
    return plane;
  });
}

const [xs, ys, codes] = await unpack(data.tracks);

function disk(x, y, r) {
  return `M${(x - r).toFixed(2)} ${y.toFixed(2)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

function draw() {
  const time = slider.valueAsNumber;
  const frame = Math.floor(time / data.interval + 1e-6);
  const late = smooth ? time / data.interval - frame : 0;
  const paths = Array.from(crowds, () => "");
  let start = 0, here = 0, inside = 0;
  data.count.forEach((count, person) => {
    const sample = frame - data.first[person];
    const i = start + sample;
    start += count;
    if (sample < 0 || sample >= count) return;
    const state = codes[i] & 3;
    if (state !== OUT) inside++;
    if (codes[i] >> 2 !== floor.selectedIndex) return;
    if (state !== OUT) here++;
    const next = Math.min(i + 1, start - 1);
    const [x, y] = [xs, ys].map((v) => (v[i] + late * (v[next] - v[i])) * data.unit);
    paths[state] += disk(x, y, data.radius[person]);
  });
  crowds.forEach((crowd, state) => crowd.setAttribute("d", paths[state]));
  storeys.forEach((storey, k) => storey.setAttribute("display", k === floor.selectedIndex ? "inline" : "none"));
  const frames = smoke[floor.selectedIndex];
  if (frames) {
    const [, picture] = frames.findLast(([from]) => from <= time);
    const image = storeys[floor.selectedIndex].querySelector(".smoke");
    if (image.getAttribute("href") !== picture) image.setAttribute("href", picture);
  }
  element("clock").textContent = `${((frame + late) * data.interval).toFixed(1)} s`;
  element("here").textContent = here;
  element("inside").textContent = inside;
}

let request = null;

function advance(before) {
  request = requestAnimationFrame((now) => {
    slider.value = slider.valueAsNumber + (speed.value * (now - (before ?? now))) / 1000;
    draw();
    if (atEnd()) pause();
    else advance(now);
  });
}

function atEnd() {
  return slider.valueAsNumber >= end - 1e-6;
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  play.textContent = "Play";
}

play.addEventListener("click", () => {
  if (request !== null) return pause();
  if (atEnd()) slider.value = 0;
  play.textContent = "Pause";
  advance();
});
slider.addEventListener("input", draw);
floor.addEventListener("change", draw);
slider.max = end;
slider.disabled = play.disabled = false;
draw();
