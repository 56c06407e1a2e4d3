//go:build unix

package lab

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func listen(t *testing.T, port int) (net.Listener, int) {
	t.Helper()
	listener, err := net.Listen("tcp", fmt.Sprintf("%s:%d", loopback, port))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener, listener.Addr().(*net.TCPAddr).Port
}

// servingMachine returns a machine whose lab is to serve on a free port.
func servingMachine(t *testing.T) *machine {
	m := fullMachine(t)
	listener, port := listen(t, 0)
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	m.SetupOnly, m.Port = false, port
	return m
}

type lines chan string

func (l lines) Write(p []byte) (int, error) {
	l <- string(p)
	return len(p), nil
}

func TestServesOnLoopbackWithAToken(t *testing.T) {
	m := servingMachine(t)
	printed := make(lines, 1)
	m.Stdout = printed
	m.hangOn("-m jupyterlab")
	t.Setenv("JUPYTER_TOKEN", "")
	stop := m.start()
	token := strings.TrimSpace(read(filepath.Join(m.root, "hanging")))
	if len(token) < 20 || len(printed) > 0 {
		t.Errorf("the token is %q, and %d addresses were printed before the server listened", token, len(printed))
	}
	listen(t, m.Port) // In JupyterLab's stead.
	select {
	case address := <-printed:
		contains(t, address, fmt.Sprintf("http://127.0.0.1:%d/lab?token=%s\n", m.Port, token))
	case <-time.After(time.Minute):
		t.Error("no address was printed")
	}
	if err := stop(); err != nil {
		t.Errorf("stopping the lab is an error: %v", err)
	}
	calls := m.calls()
	contains(t, calls, "--ip=127.0.0.1", fmt.Sprint("--port=", m.Port))
	lacks(t, calls, token)
}

func TestServeFailures(t *testing.T) {
	m := servingMachine(t)
	m.failOn("-m jupyterlab")
	contains(t, m.run(t.Context()), "JupyterLab stopped", m.dir.Join("python"))
	contains(t, &m.stderr, "mock: no route")
	lacks(t, m.stdout.String(), "http")

	listen(t, m.Port)
	contains(t, m.run(t.Context()), fmt.Sprint("cannot use port ", m.Port), "--port")
	t.Setenv(ipEnv, "everywhere")
	contains(t, m.run(t.Context()), ipEnv, "not an IP address")
}
