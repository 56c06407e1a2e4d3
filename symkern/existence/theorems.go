package existence

// These lines end the verdicts, for a reader who does not have the paper open.
// Each follows a sentence about a generating function, which is what "one" means.
const (
	theorem3 = "\nTheorem 3 (Herkert et al.): one exists where D = ∂P/∂p is invertible and (q, P) fixes the state."
	theorem4 = "\nTheorem 4 (Herkert et al.): one exists for ΔT < ΔT⋆ = log 2 / L, if ‖∇²H‖₂ ≤ L along the orbits."
	theorem5 = "\nTheorem 5 (Herkert et al.): a quadratic H has one at every step where D = ∂P/∂p is invertible."
)
