// The unscaled cosine transforms, stated once for Highway and CUDA. In both, a lane holds a whole
// block, so nothing is shuffled between the passes. It has no include guard: each user includes it
// inside its own namespace, after defining RUSHES_UNROLL, and Real, splat, mul_add and RUSHES_PIXEL
// as host/colour/pixel_math-inl.h describes.

// cos(sixteenths * pi / 16)
constexpr float cosine(int sixteenths) {
  const int turn = sixteenths % 32;
  const int angle = turn > 16 ? 32 - turn : turn;
  const int acute = angle > 8 ? 16 - angle : angle;
  const float size = acute == 1   ? 0.98078528F
                     : acute == 2 ? 0.92387953F
                     : acute == 3 ? 0.83146961F
                     : acute == 4 ? 0.70710678F
                     : acute == 5 ? 0.55557023F
                     : acute == 6 ? 0.38268343F
                                  : 0.19509032F;
  return angle > 8 ? -size : size;
}

// Row `row` of the symmetric matrix that links the odd frequencies to the samples' differences.
template <int kSize>
RUSHES_PIXEL Real odd_part(const Real (&values)[kSize / 2], int row) {
  Real sum = values[0] * splat(cosine((2 * row + 1) * 8 / kSize));
  RUSHES_UNROLL
  for (int i = 1; i < kSize / 2; ++i) {
    sum = mul_add(values[i], splat(cosine((2 * row + 1) * (2 * i + 1) * 8 / kSize)), sum);
  }
  return sum;
}

// In place, on values kStep apart. The even frequencies are the transform of half the size.
template <int kSize, int kStep>
RUSHES_PIXEL void fdct([[maybe_unused]] Real* values) {
  if constexpr (kSize > 1) {
    Real sums[kSize / 2];
    Real differences[kSize / 2];
    RUSHES_UNROLL
    for (int i = 0; i < kSize / 2; ++i) {
      sums[i] = values[i * kStep] + values[(kSize - 1 - i) * kStep];
      differences[i] = values[i * kStep] - values[(kSize - 1 - i) * kStep];
    }
    fdct<kSize / 2, 1>(sums);
    RUSHES_UNROLL
    for (int i = 0; i < kSize / 2; ++i) {
      values[2 * i * kStep] = sums[i];
      values[(2 * i + 1) * kStep] = odd_part<kSize>(differences, i);
    }
  }
}

// With a kSize under 8, the lowest frequencies of a block give a smaller picture of it.
template <int kSize, int kStep>
RUSHES_PIXEL void idct([[maybe_unused]] Real* values) {
  if constexpr (kSize > 1) {
    Real even[kSize / 2];
    Real odd[kSize / 2];
    RUSHES_UNROLL
    for (int i = 0; i < kSize / 2; ++i) {
      even[i] = values[2 * i * kStep];
      odd[i] = values[(2 * i + 1) * kStep];
    }
    idct<kSize / 2, 1>(even);
    RUSHES_UNROLL
    for (int i = 0; i < kSize / 2; ++i) {
      const Real difference = odd_part<kSize>(odd, i);
      values[i * kStep] = even[i] + difference;
      values[(kSize - 1 - i) * kStep] = even[i] - difference;
    }
  }
}
