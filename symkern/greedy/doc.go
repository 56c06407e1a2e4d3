// Package greedy finds a sparse kernel expansion s whose gradient matches given
// values, ∇s(xⱼ) ≈ yⱼ. It knows nothing of Hamiltonians.
//
// Each (point, axis) pair is a functional. The f-greedy rule adds, one at a
// time, the functional with the largest residual, and updates the interpolant
// in a Newton basis. The chosen functionals are the centers.
//
// A kernel that is too flat makes that recurrence lose its accuracy silently.
// Fit therefore evaluates the finished expansion on all the data at intervals,
// and returns the best prefix that it has checked if the run goes wrong.
package greedy
