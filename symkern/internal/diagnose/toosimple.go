package diagnose

import "strings"

// tooSimple fires if the error is a smooth function of the state, or the model
// could grow no further.
type tooSimple struct{}

func (tooSimple) apply(e *Evidence) *Finding {
	switch {
	case e.Plain:
		return &Finding{Cause: TooSimple, Advice: "The paper's method limits the error: allow more centers, or use the automatic fit."}
	case e.share() > slight && (e.Capped || e.Integrated || e.neighbours() > unrelated):
		f := &Finding{Cause: TooSimple, Advice: "A smooth error remains: the map varies too fast for the largest model tried. A smaller region of states is easier to fit."}
		if e.travel >= farTravel && !e.Integrated {
			f.Advice = strings.TrimSpace(f.Advice + " " + e.morePoints())
		}
		return f
	}
	return nil
}
