package diagnose

// accurate fires if the error is too small to need a cause.
type accurate struct{}

func (accurate) apply(e *Evidence) *Finding {
	limit := negligible
	if e.Plain {
		limit = negligiblePlain
	}
	if e.heldOutError > limit*e.travel {
		return nil
	}
	return e.noCause()
}

// satisfied fires if the fit stopped by choice.
type satisfied struct{}

func (satisfied) apply(e *Evidence) *Finding {
	switch {
	case !e.Satisfied:
		return nil
	case e.reliable():
		return &Finding{}
	}
	return &Finding{Advice: "The fit stopped at its tolerance: ask for a smaller one (Learner.Tolerance)."}
}

// nothingHeldOut fires if there are no pairs to test an explanation on.
type nothingHeldOut struct{}

func (nothingHeldOut) apply(e *Evidence) *Finding {
	if len(e.HeldOut) > 0 {
		return nil
	}
	return &Finding{Advice: "With no pairs held out, the cause of the error cannot be told."}
}

// undecided always fires, and comes last.
type undecided struct{}

func (undecided) apply(e *Evidence) *Finding {
	if e.share() <= slight {
		return e.noCause()
	}
	return &Finding{Advice: "The evidence does not decide what limits the error. It differs between neighbouring states, but not as measurement noise does. " +
		"The map may depend on time or on something that the state leaves out, or have detail finer than the data."}
}

// noCause is the finding for a step that is accurate.
func (e *Evidence) noCause() *Finding {
	if e.reliable() {
		return &Finding{}
	}
	return &Finding{Advice: "One step is accurate, but rollouts magnify its error quickly, or leave the data."}
}
