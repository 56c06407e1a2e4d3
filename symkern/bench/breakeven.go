package main

import "math"

// stepsToRepay returns the number of steps after which a model, whose learning
// took cost seconds, has saved as much. It is +Inf if its step is no faster.
func stepsToRepay(cost, ours, theirs float64) float64 {
	if ours >= theirs {
		return math.Inf(1)
	}
	return math.Ceil(cost / (theirs - ours))
}

func repayment(cost, ours, theirs float64) string {
	steps := stepsToRepay(cost, ours, theirs)
	if math.IsInf(steps, 1) {
		return "never repaid"
	}
	return "repaid after " + scientific(steps) + " steps"
}
