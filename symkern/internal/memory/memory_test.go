package memory

import (
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

func TestCheckAllowsThreeQuartersOfTheLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64e6))
	// Three quarters of 64 MB hold six million numbers.
	for floats, fits := range map[float64]bool{0: true, 6e6: true, 6e6 + 1: false, math.Inf(1): false} {
		if err := Check(floats, "use fewer"); (err == nil) != fits {
			t.Errorf("%g numbers: %v", floats, err)
		}
	}
	const want = "this needs 0.08 GB of memory, of 0.064 GB in all; use fewer"
	if err := Check(1e7, "use fewer"); err == nil || err.Error() != want {
		t.Errorf("the error is %v; want %q", err, want)
	}
}

func TestNoMachineHoldsAnExabyte(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	if err := Check(1e18/8, "use fewer"); err == nil || !strings.HasSuffix(err.Error(), "use fewer") {
		t.Errorf("the error is %v", err)
	}
}

func TestALimitThatIsSetMayExceedTheMachine(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 60))
	if err := Check(1e15, "use fewer"); err != nil {
		t.Error(err)
	}
}

func TestTheSystemTellsItsMemory(t *testing.T) {
	if have := installed(); strings.Contains("linux darwin windows", runtime.GOOS) && (have < 1e8 || have > 1e15) {
		t.Errorf("the machine has %g bytes", have)
	}
}
