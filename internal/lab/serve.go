package lab

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"syscall"
	"time"
)

const (
	// ipEnv names another address to listen on. A container needs one, since a
	// published port does not reach its loopback interface.
	ipEnv     = "SYMKERN_LAB_IP"
	loopback  = "127.0.0.1"
	firstPort = 8888
)

// serve runs JupyterLab, and prints its address once it accepts connections.
func (l lab) serve(ctx context.Context) error {
	ip, err := netip.ParseAddr(cmp.Or(os.Getenv(ipEnv), loopback))
	if err != nil {
		return fmt.Errorf("%s=%s is not an IP address; unset it to listen on %s", ipEnv, os.Getenv(ipEnv), loopback)
	}
	address, err := freePort(ip, uint16(l.Port))
	if err != nil {
		return err
	}
	args := []string{
		"-m", "jupyterlab", "--ip=" + ip.String(), fmt.Sprint("--port=", address.Port()),
		"--ServerApp.port_retries=0", "--log-level=ERROR",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-root")
	}
	token := rand.Text()
	cmd := exec.CommandContext(ctx, l.dir.Python(), args...)
	cmd.Dir = l.notebooks()
	// The token is not among the arguments, which other users can list.
	cmd.Env = append(append(cmd.Environ(), l.jupyterEnv()...), "JUPYTER_TOKEN="+token)
	cmd.Stdout, cmd.Stderr = l.Stderr, l.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // Jupyter then stops its kernels.
	cmd.WaitDelay = 10 * time.Second

	if !ip.IsLoopback() {
		fmt.Fprintf(l.Stderr, "Listening on %s, as %s asks: whoever reaches it and has the token can run programs here.\n", ip, ipEnv)
	}
	if ip.IsUnspecified() {
		address = netip.AddrPortFrom(netip.MustParseAddr(loopback), address.Port())
	}
	fmt.Fprintf(l.Stderr, "Starting JupyterLab. Your notebooks are in %s. Ctrl-C stops it.\n", l.notebooks())
	running, stopped := context.WithCancel(ctx)
	result := make(chan error, 1)
	go func() {
		defer stopped()
		result <- cmd.Run()
	}()
	if awaitListener(running, address) {
		fmt.Fprintf(l.Stdout, "http://%s/lab?token=%s\n", address, token)
	}
	if err := <-result; err != nil && ctx.Err() == nil {
		return fmt.Errorf("JupyterLab stopped: %w; if its log above shows a broken installation, delete %s and run \"symkern lab\" again", err, l.dir.Join("python"))
	}
	return nil
}

// awaitListener reports whether address accepts a connection before ctx ends.
func awaitListener(ctx context.Context, address netip.AddrPort) bool {
	for {
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp", address.String()); err == nil {
			_ = conn.Close()
			return true
		}
		select {
		case <-ctx.Done():
			return false
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// freePort returns the port want if it is free, or for zero the first free one from 8888.
func freePort(ip netip.Addr, want uint16) (netip.AddrPort, error) {
	first, tries := want, uint16(1)
	if want == 0 {
		first, tries = firstPort, 100
	}
	var err error
	for i := range tries {
		address := netip.AddrPortFrom(ip, first+i)
		var listener net.Listener
		if listener, err = net.Listen("tcp", address.String()); err == nil {
			return address, listener.Close()
		}
	}
	return netip.AddrPort{}, fmt.Errorf("cannot use port %d: %w; choose another with --port", first, err)
}
