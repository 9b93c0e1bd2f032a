// A guard's test of a pixel. It is included as host/colour/shortcuts-inl.h is, and by its own test.

// Returns a number below zero for a pixel that the guard flags.
RUSHES_PIXEL Real clearance(const Guard& k, Real r, Real g, Real b) {
  const Real peak = at_least(at_least(size_of(r), size_of(g)), size_of(b));
  const Real centre = scaled(peak, k.centre[1], k.centre[0]);
  const Real distance =
      at_most(at_most(size_of(r - centre), size_of(g - centre)), size_of(b - centre));
  return greater(distance - scaled(peak, k.radius[1], k.radius[0]), splat(k.least_peak) - peak);
}
