package diagnose

// stepTooLong fires if the fit is poor and a step carries states far.
type stepTooLong struct{}

func (stepTooLong) apply(e *Evidence) *Finding {
	if e.travel < farTravel || e.share() < poor {
		return nil
	}
	return &Finding{
		Cause: StepTooLong,
		Advice: "The step is probably too long for one map: shorten it, or use stages. " +
			"Otherwise, check that each image belongs to its state, and declare any angles (Learner.Angles).",
	}
}
