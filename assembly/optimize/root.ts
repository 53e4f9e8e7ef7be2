const MOST_STEPS = 100;

/** A continuous function of one number. */
export abstract class Curve {
  abstract at(x: f64): f64;

  /**
   * Where it crosses zero, given values of opposite signs at two points. This is false position,
   * halving the value at an end that stays put (the Illinois rule, Dowell and Jarratt 1971).
   */
  root(from: f64, atFrom: f64, to: f64, atTo: f64, tolerance: f64): f64 {
    let older = from;
    let atOlder = atFrom;
    let newer = to;
    let atNewer = atTo;
    for (let step = 0; step < MOST_STEPS && abs(atNewer) > tolerance; step++) {
      const next = newer - (atNewer * (newer - older)) / (atNewer - atOlder);
      const atNext = this.at(next);
      if (atNext * atNewer < 0) {
        older = newer;
        atOlder = atNewer;
      } else atOlder /= 2;
      newer = next;
      atNewer = atNext;
    }
    return newer;
  }
}
