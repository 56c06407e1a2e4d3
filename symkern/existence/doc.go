// Package existence tells whether a Hamiltonian flow has a generating function,
// which is what a symplectic kernel model learns.
//
// A step (q, p) ↦ (Q, P) of size ΔT has the type II generating function S if
//
//	∇S(q, P) = Jᵀ((Q, P) − (q, p))/ΔT = (p − P, Q − q)/ΔT.
//
// That needs the block D = ∂P/∂p of the flow's Jacobian to be invertible. [Of]
// studies D for any system (Theorems 3 and 4), [Resonances] and
// [GeneratingFunction] settle the question for a quadratic one (Theorem 5), and
// [SingleValued] needs only pairs of states. Every result prints as a verdict.
//
// The theorems are those of R. Herkert, T. Ehring and B. Haasdonk,
// "Symplecticity-Preserving Prediction of Hamiltonian Dynamics by Generalized
// Kernel Interpolation". A verdict ends by stating the one that it rests on.
package existence
