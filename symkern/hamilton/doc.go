// Package hamilton describes Hamiltonian systems, samples their states,
// integrates them, and studies the long runs of any map.
//
// A state is x = (q₁…qₙ, p₁…pₙ) and moves by ẋ = J∇H(x), that is q̇ = ∂H/∂p and
// ṗ = −∂H/∂q. A set of states is a matrix with one state a row.
//
// Systems, integrators and domains are immutable values: a method that sets an
// option returns a changed copy. A constructor that is given bad input does not
// panic. Its value carries the error, the first Step, sample or rollout
// reports it, and [Check] reports it at once.
package hamilton
