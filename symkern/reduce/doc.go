// Package reduce shrinks a large Hamiltonian system to a few canonical
// coordinates without losing its structure.
//
// A [Basis] is a 2N×2n matrix V with VᵀJV = J. It lifts a reduced state z to the
// full state x = Vz, and its symplectic inverse V⁺ = JᵀVᵀJ projects x back.
// [ComplexSVD] and [CotangentLift] find one from snapshots, which are full
// states, one a row. [Basis.System] gives the reduced Hamiltonian H(Vz), and
// [Basis.Map] turns a map of reduced states into a map of full ones.
package reduce
