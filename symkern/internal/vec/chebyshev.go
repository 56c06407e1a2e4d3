package vec

// ChebyshevStep is the multiple to which a table of Chebyshev is padded.
const ChebyshevStep = 8

// Chebyshev stores T₀(z) to Tₙ₋₁(z) in dst, and more up to a multiple of
// ChebyshevStep, for which it must have room.
func Chebyshev(dst []float64, n int, z float64) { chebyshev(dst[:RoundUp(n, ChebyshevStep)], z) }

// chebyshevGo doubles the index, which keeps the chain of dependent operations short.
func chebyshevGo(dst []float64, z float64) {
	dst[0], dst[1] = 1, z
	for k := 1; 2*k+1 < len(dst); k++ {
		twice := 2 * dst[k]
		dst[2*k] = twice*dst[k] - 1
		dst[2*k+1] = twice*dst[k+1] - z
	}
}
