package labdir

import (
	"runtime"
	"strings"
	"testing"
)

func TestFind(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the expected paths are Linux's")
	}
	t.Chdir("/")
	for _, c := range []struct{ lab, data, home, want string }{
		{"/a", "/b", "/c", "/a"},
		{"relative", "", "", "/relative"},
		{"", "/b", "/c", "/b/symkern/lab"},
		{"", "relative", "/c", "/c/.local/share/symkern/lab"},
	} {
		t.Setenv(Env, c.lab)
		t.Setenv("XDG_DATA_HOME", c.data)
		t.Setenv("HOME", c.home)
		if got, err := Find(); err != nil || string(got) != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
	t.Setenv("HOME", "")
	if _, err := Find(); err == nil || !strings.Contains(err.Error(), Env) {
		t.Errorf("with no home, got %v", err)
	}
}
