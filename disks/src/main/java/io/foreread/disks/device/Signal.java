package io.foreread.disks.device;

/**
 * Something that happens once. It waits on a monitor because parking would use up a permit that the
 * program may have left on its own thread.
 */
public final class Signal {
  private volatile boolean raised;

  public boolean isRaised() {
    return raised;
  }

  public synchronized void raise() {
    raised = true;
    notifyAll();
  }

  public synchronized boolean await(long timeoutNanos) {
    long deadline = System.nanoTime() + timeoutNanos;
    try {
      for (long left = timeoutNanos; !raised && left > 0; left = deadline - System.nanoTime()) {
        wait(left / 1_000_000 + 1);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (VirtualMachineError e) {
      throw e;
    } catch (Error threadMustNotBlock) {
      // BlockHound says so by throwing from wait. Every caller can go on without the signal.
    }
    return raised;
  }
}
