// The stretch of time that a chart shows. Charts with the same view zoom and move together.

const SHORTEST_VIEW = 1;

class TimeView extends Shared {
  constructor(end) {
    super({ start: 0, span: 1.01 * end });
    this.whole = this.value.span;
    clock.watch((time) => this.reveal(time));
  }

  show(start, span) {
    span = Math.min(Math.max(span, SHORTEST_VIEW), this.whole);
    this.set({ start: clamp(start, 0, this.whole - span), span });
  }

  shows(time) {
    return time >= this.value.start && time <= this.value.start + this.value.span;
  }

  reveal(time) {
    if (!this.shows(time)) this.show(time - this.value.span / 10, this.value.span);
  }

  /** Keeps `time` where it is: by default the cursor, or else the middle. */
  zoom(factor, time) {
    const { start, span } = this.value;
    time ??= this.shows(clock.value) ? clock.value : start + span / 2;
    factor = Math.min(factor, span / SHORTEST_VIEW);
    this.show(time - (time - start) / factor, span / factor);
  }

  fit() {
    this.show(0, this.whole);
  }
}
