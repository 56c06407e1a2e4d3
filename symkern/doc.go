// Package symkern learns the large-step map of a Hamiltonian system from pairs
// of states. The map comes from the gradient of a generating function, so it is
// symplectic whatever the fit's error.
//
//	sys := hamilton.Pendulum()
//	data, err := symkern.Sample(sys).Halton(4000).BelowEnergy(2 * 9.81).Step(0.1).Build()
//	model, err := symkern.Learn(data).Fit()
//	fmt.Println(model) // the horizon, the verdict, and what was chosen
//	run, err := model.Rollout(ctx, []float64{2, 0}, 1000)
//
// A state is x = (q₁…qₙ, p₁…pₙ), and a set of states is a matrix with one a row.
// [Sample], [Learn] and [Compare] return builders. A builder is a value, so
// branching one leaves the other unchanged, and its last call returns its first
// error. Equal inputs and seed give an equal model on any number of cores.
//
// The second half of a state need not be canonical momenta; see [Learner.Noncanonical]
// and [FromPositions]. An image with NaN is a lost particle, and teaches the model an
// aperture. [Learner.Drive] declares a periodic forcing.
//
// # Relative errors
//
// Unless it says otherwise, a relative error is the root mean square over the
// coordinates, each measured in the spread of the training states along it. It
// does not depend on units or offsets.
//
// # The cache
//
// GoNB runs a cell's declarations anew in every later cell. There, and wherever
// the environment variable SYMKERN_CACHE names a folder, data sets and fits are
// kept on disk. SYMKERN_CACHE=off turns that off, and [ClearCache] empties it.
package symkern
