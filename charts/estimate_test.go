package charts

import (
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern"
)

func TestChartsOfAPredictionShowItsEstimatedError(t *testing.T) {
	run := must(plainModel().Rollout(background, []float64{0, 5.9}, 2000))
	estimates := must(run.Errors())
	if got := EstimatedError(run).fig.series[0].y; !slices.Equal(got, estimates[1:]) {
		t.Errorf("the chart shows %v", got)
	}
	passes := slices.IndexFunc(estimates, func(e float64) bool { return e > 0.1 })
	f := Trajectory(run).fig
	if !strings.Contains(f.note, "estimated relative error after 2000 steps") ||
		!slices.ContainsFunc(f.marks, func(m mark) bool { return m.at == float64(passes)*run.StepSize && strings.Contains(m.label, "10%") }) {
		t.Errorf("the estimate passes 10%% at step %d, and the chart has the note %q and the marks %v", passes, f.note, f.marks)
	}
	if text := FitReport(plainModel(), nil).plain(); !strings.Contains(text, "Horizon: a typical rollout") || !strings.Contains(text, "How the error grows") {
		t.Errorf("the report lacks the horizon:\n%s", text)
	}
	if EstimatedError().err == nil || EstimatedError(nil).err == nil || Trajectory(&symkern.Prediction{Trajectory: run.Trajectory}).err != nil {
		t.Error("a missing prediction must be an error, and a missing model none")
	}
}
