package io.foreread.predictor.table;

/** How a link's weight moves between zero and the ceiling (Grimsrud, section III-C.2). */
public enum Weighting {
  /** Two parabolas: noise barely dents a full weight, and one use repairs the dent. */
  HYSTERESIS,
  /** One step up or down. */
  LINEAR;

  /** Rounding must not leave a weight just short of either end. */
  private static final double SNAP = 1e-5;

  float up(float weight, int ceiling) {
    return clamp(this == LINEAR ? weight + 1 : climb(weight, ceiling), ceiling);
  }

  float down(float weight, int ceiling) {
    return clamp(this == LINEAR ? weight - 1 : ceiling - climb(ceiling - weight, ceiling), ceiling);
  }

  private static double climb(double weight, int ceiling) {
    double root = Math.sqrt(ceiling * weight) + 1;
    return root * root / ceiling;
  }

  private static float clamp(double weight, int ceiling) {
    if (weight < SNAP * ceiling) {
      return 0;
    }
    return weight > (1 - SNAP) * ceiling ? ceiling : (float) weight;
  }
}
