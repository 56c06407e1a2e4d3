package fit

// A move changes settings by a factor, or reports that it cannot.
type move[S any] func(settings S, factor float64) (S, bool)

// A patternSearch improves settings one move at a time, without derivatives: the
// compass search of Kolda, Lewis and Torczon, SIAM Review 45 (2003), §1.1.
type patternSearch[S any] struct {
	*Problem
	settings S
	best     *proposal
	fit      func(S) *proposal
	gain     float64 // that a move must make
}

// try takes the settings if they are better by that gain.
func (s *patternSearch[S]) try(settings S, gain float64) bool {
	c := s.fit(settings)
	if c == nil || (s.best != nil && c.score >= gain*s.best.score) {
		return false
	}
	s.settings, s.best = settings, c
	return true
}

// descend repeats each move by each factor, or else by its reciprocal, while that
// pays, in at most budget fits.
func (s *patternSearch[S]) descend(name string, moves []move[S], factors []float64, budget int) {
	spent := 0
	repeat := func(m move[S], factor float64) (moved bool) {
		for spent < budget && !s.done(s.best) {
			next, ok := m(s.settings, factor)
			if !ok {
				break
			}
			spent++
			if s.Progress(name, spent, budget); !s.try(next, s.gain) {
				break
			}
			moved = true
		}
		return moved
	}
	for _, factor := range factors {
		for _, m := range moves {
			if !repeat(m, factor) {
				repeat(m, 1/factor)
			}
		}
	}
}
