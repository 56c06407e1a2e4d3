package lagrange

// The budgets and thresholds of the search.
const (
	// searchFlops bounds the work of all its least-squares fits, and fitFlops that of one.
	searchFlops, fitFlops = 5.5e11, 6e10
	// mostTerms keeps a step cheap and a model file small.
	mostTerms = 2400
	// Each round allows growth times as many terms. The search ends after patience
	// rounds in which the error has not fallen by the factor progress.
	growth, patience, progress = 1.5, 3, 1.1
	// A larger Lagrangian must be better by this factor, which chance seldom gives.
	worthwhile = 1.03
	// Up to the share exploring of the budget, each round tries the neighbouring families, and up
	// to the share comparing both a family and a sparse list. Later rounds do so only if the error
	// fell by less than the factor stalling.
	exploring, comparing, stalling = 0.25, 0.6, 1.5
	// A term needs fewestEquations to be fitted at all, and gains nothing from more than ampleEquations.
	fewestEquations, ampleEquations = 2, 16
	// usualEquations are always affordable, and average out the noise of a small fit.
	usualEquations = 8000
	// roundingError is what a few operations leave of a number's size. Below it nothing is to be gained.
	roundingError = 5e-16

	// In settlingRounds fits the masses, the friction and the pull find their level. Those have
	// settlingTerms for each axis, up to mostSettlingTerms: only nonlinear terms tell how the
	// mass is shared between modes.
	settlingRounds, settlingTerms, mostSettlingTerms = 4, 25, 250
	// The mean mass matrix is pulled towards the one before with meanPull times the
	// residual, which keeps its change within the reach of a linearisation.
	// Its trace is fixed with tracePull times that weight.
	meanPull, tracePull = 0.5, 1e3
	// The terms that change the mass matrix are pulled to zero with a multiple of the
	// residual that validation chooses, in steps of pullStep up to strongestPull. The
	// others cannot make L degenerate, and get forceShare of that pull.
	pullStep, strongestPull, forceShare = 10, 10, 0.03
	// A weaker pull lets the mass wander, and so must lower the error by the factor loosening.
	loosening = 1.15
	// A fit that is singular within the data counts as irregularity times worse.
	irregularity = 1e4
	// weakestRidge, as a share of a term's size, fixes the terms that have no effect.
	weakestRidge = 1e-16
	// samplePairs suffice for a mean, judgedPairs for an error, and scoredPairs to rank new terms.
	samplePairs, judgedPairs, scoredPairs = 150, 800, 700
	// coarseShare of the terms make the second fit, whose difference shows the doubt.
	coarseShare = 0.7
	// keptShare of a round's terms, the largest, go on to the next in a sparse search.
	// Each new one is chosen from offersEach.
	keptShare, offersEach = 0.75, 12
	// margin widens the axes beyond the data. They are centred on zero if that widens
	// them by at most the factor centring, since a symmetry then removes half the terms.
	margin, centring = 1.02, 1.35

	// Positions are smoothed by polynomials of smoothingDegree, if the best window has at least
	// narrowestWindow records on each side. A narrower one says that noise is slight beside the forces.
	smoothingDegree, narrowestWindow, widestWindow = 5, 5, 400
	// smoothedTerms for each position are all that smoothed records can fix; a refinement adds more.
	smoothedTerms = 40
)
