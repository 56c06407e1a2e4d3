package diagnose

import "fmt"

// hiddenDrive fires if a plain polynomial map that knows the phase of some period is far
// better than the model. It finds a drive where no two states lie close together. One
// or two runs do not count: along them, time tells the state even without a drive.
type hiddenDrive struct{}

func (hiddenDrive) apply(e *Evidence) *Finding {
	if e.Integrated || e.FindPeriod == nil || len(e.runs()) < drivenRuns || e.trainingError < drivenError {
		return nil
	}
	period, relative := e.FindPeriod()
	if period == 0 || drivenGain*relative > e.trainingError {
		return nil
	}
	return &Finding{Cause: DependsOnTime, Advice: fmt.Sprintf("A map that also knows the time is %s times better, so the system is driven. ", times(e.trainingError/relative)) + e.driveAdvice(period)}
}

func (e *Evidence) driveAdvice(period float64) string {
	return fmt.Sprintf("The error repeats with a period of about %.3g, which is %.3g steps: "+
		"declare that drive with Learner.Drive(%.9[1]g), or let the fit find it with Learner.FindDrive.", period, period/e.step(e.training[0].row))
}
