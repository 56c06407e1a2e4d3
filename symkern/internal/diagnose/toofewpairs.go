package diagnose

import "fmt"

// tooFewPairs fires if the error is clearly smaller on the training pairs than on
// the held-out ones, and not only because a few bad rows were held out.
type tooFewPairs struct{}

func (tooFewPairs) apply(e *Evidence) *Finding {
	training, heldOut := typical(each(e.training, (*pair).error)), typical(each(e.heldOut, (*pair).error))
	if e.heldOutError < clearGain*e.trainingError || heldOut < someGain*training {
		return nil
	}
	advice := fmt.Sprintf("The error is %s times smaller on the training pairs: more pairs would lower it.", times(e.heldOutError/(e.trainingError+tiny)))
	if e.runs() != nil {
		advice += " Runs from new starts help more than longer runs."
	}
	return &Finding{Cause: TooFewPairs, Advice: advice}
}
