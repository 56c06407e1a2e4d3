package echarts

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/internal/labdir"
)

// The digest is that of "openssl dgst -sha384 -binary | base64".
func TestHashIsSubresourceIntegrity(t *testing.T) {
	const want = "sha384-H8BRh8j48O9oYatfu5AZzq6A9RINhZO5H16dQZngK7T62em8MUt1FLm52t+eX6xO"
	if got := Hash([]byte("alert('Hello, world.');")); got != want {
		t.Errorf("the hash is %s; want %s", got, want)
	}
}

// labWith sets up a lab that holds script as its ECharts, and returns that file.
func labWith(t *testing.T, script []byte) string {
	t.Helper()
	dir := labdir.Dir(t.TempDir())
	t.Setenv(labdir.Env, string(dir))
	t.Setenv(Env, "")
	if err := os.MkdirAll(dir.Static(), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(Path(dir), script, 0o600); err != nil {
		t.Fatal(err)
	}
	return Path(dir)
}

func TestAnotherScriptIsNeverUsed(t *testing.T) {
	other := labWith(t, []byte("var echarts;"))
	if script, err := Local(); script != nil || err != nil {
		t.Errorf("a lab with another script gives %q, %v; want neither", script, err)
	}
	for path, want := range map[string]string{other: "npm install echarts@" + Version, filepath.Join(t.TempDir(), "absent.js"): "point it at"} {
		t.Setenv(Env, path)
		if script, err := Local(); script != nil || err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), Env) {
			t.Errorf("%s gives %q, %v; want an error with %q", path, script, err, want)
		}
	}
}

func TestThePublishedScriptIsFound(t *testing.T) {
	path := os.Getenv(Env)
	if path == "" {
		t.Skipf("set %s to dist/echarts.min.js of ECharts %s", Env, Version)
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Local(); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the variable gives %d bytes of %d: %v", len(got), len(want), err)
	}
	labWith(t, want)
	if got, err := Local(); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the lab gives %d bytes of %d: %v", len(got), len(want), err)
	}
}
