package shooting

// The budgets and thresholds of a refinement.
const (
	// refineFlops bounds its work. It takes as many records as allow plannedSteps of
	// Gauss–Newton, and does not start if fewer than fewestEquations are left for each coefficient.
	refineFlops, plannedSteps, fewestEquations = 2.5e11, 24, 3
	// judgedRecords are held out at most. gaugedRecords measure the noise, and glancedRecords
	// suffice to tell that there is none, or for a mean.
	judgedRecords, gaugedRecords, glancedRecords = 4000, 2400, 300

	// Stretches start with firstLength records, and grow by the factor lengthening up to
	// longest. A model that fits one length is then near enough for the next.
	firstLength, lengthening, longest = 8, 4, 2048
	// mostSteps of Gauss–Newton serve each length. They end once χ² falls by less than
	// settled, which is within its own noise, or by less than settledShare of it.
	mostSteps, settled, settledShare = 6, 2.0, 2e-3
	// A step that raises the loss is tried mostRetries times, each damped stiffening times more.
	mostRetries, stiffening = 3, 8
	// startSteps fit a start to one window. They end at a correction of settledStart of the misfit.
	startSteps, settledStart = 8, 0.05
	// chance is the gain in the held-out χ² that luck often gives.
	chance = 3
	// A fit to longer stretches may raise the χ² of the shorter ones by the share tolerated.
	// One that raises their own by the share misleading ends the lengthening.
	tolerated, misleading = 0.5, 0.1
	// One coefficient is expected to move a step by no more than the noise of a step, nor by
	// more than mostChange of the step's own change. That fixes what the data leave open.
	mostChange = 0.3
	// enriching is the factor by which a richer layer has more terms.
	// They are expected to be falling times the largest of the later half of those before.
	enriching, falling = 1.6, 0.1

	// The misfit that noise leaves does not grow with the stretch. From the shortest to one
	// lengthening times as long, that of random kicks grows 1.7-fold, and that of a smooth
	// error more; with positions alone the factors are about their squares. Below
	// noisyGrowth noise is a large part of the error, and below pureGrowth nearly all.
	noisyGrowth, pureGrowth = 1.5, 1.2
	// leastNoise, as a share of the largest relative noise, keeps one coordinate from taking all weight.
	leastNoise = 0.02
	// noiseSweeps alternate between the starts and the noise that weights them.
	noiseSweeps = 3

	// rivalCount draws from the posterior give the size of an error to about a quarter.
	rivalCount = 8
	// rivalVariance is theirs, in that of the posterior: terms that validation chose leave as much bias as variance.
	rivalVariance = 2.0
	// nudge is small enough for a change to be linear, and leaves it many digits.
	nudge = 1e-3
	// A misfit counts from luckyDeviations standard deviations on, and is plain to see at plainMisfit times the noise.
	luckyDeviations, plainMisfit = 2, 2

	// longestGap is the most steps without a record that a run may bridge.
	longestGap = 12
)
