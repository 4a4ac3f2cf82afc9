package io.foreread.agent;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.HookFreeProcFiles;
import io.foreread.agent.host.LinuxOrigins;
import io.foreread.agent.host.ObjectOrigins;
import io.foreread.agent.host.OwnProcess;
import io.foreread.agent.host.ThreadBudget;
import io.foreread.agent.host.UploadGuard;
import io.foreread.agent.install.Hooks;
import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.CompilerDirective;
import io.foreread.agent.jdk.DescriptorBudget;
import io.foreread.agent.jdk.IsolatedTable;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.agent.metrics.Monitoring;
import io.foreread.agent.metrics.StatusPage;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.sample.Sampler;
import io.foreread.agent.status.OptionProblems;
import io.foreread.agent.status.Summarizer;
import io.foreread.agent.status.Summary;
import io.foreread.agent.status.SummaryKeeper;
import io.foreread.cache.CacheHost;
import io.foreread.cache.ReadCache;
import io.foreread.cache.TableKeeper;
import io.foreread.cache.base.CacheSettings;
import io.foreread.copies.Copies;
import io.foreread.disks.device.PooledExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.launch.HintPort;
import io.foreread.launch.PrivateLoader;
import io.foreread.objects.ObjectHost;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.hook.LibraryHooks;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** One cache with all that keeps it going, from its start to the JVM's exit or a detach. */
final class Agent implements TableKeeper.Loading {

  /**
   * What any agent costs before its first line runs, mostly because the JVM then builds its modules
   * anew.
   */
  private static final long JVMS_SHARE_NANOS = 40_000_000;

  private final Plan plan;
  private final boolean attached;
  private final PrivateLoader loader;
  private final Messages messages;
  private final OwnProcess process;
  private final LinuxOrigins origins;

  private final PooledExecutor executor;
  private final ReadCache cache;
  private final @Nullable Copies copies;
  private final Instrumentation instrumentation;
  private final @Nullable ObjectStores stores;
  private final TableKeeper tableKeeper;
  private final LiveControl control;
  private final Summarizer summarizer;
  private final SummaryKeeper summaryKeeper;
  private final @Nullable Monitoring monitoring;
  private final @Nullable Recorder recorder;
  private final @Nullable LogFile log;
  private final Thread atExit = AgentThread.of("exit", new Task(Duty.END));
  private final Thread sampler = AgentThread.of("sampler", new Task(Duty.SAMPLE));
  private final Signal ending = new Signal();
  private final Signal samplerEnded = new Signal();
  private final Signal monitoringEnded = new Signal();
  private final AtomicBoolean failureReported = new AtomicBoolean();

  private @Nullable LibraryHooks libraryHooks;
  private volatile boolean detached;
  private boolean samplerStarted;
  private boolean directiveAdded;

  private enum Duty {
    KEEP_HOUSE,
    SAMPLE,
    ISOLATE,

    START_MONITORING,
    END_MONITORING,
    END
  }

  /** Lambdas would each cost the program's start-up a generated class. */
  private final class Task implements Runnable {
    private final Duty duty;

    Task(Duty duty) {
      this.duty = duty;
    }

    @Override
    public void run() {
      if (duty == Duty.KEEP_HOUSE) {
        keepHouse();
      } else if (duty == Duty.SAMPLE) {
        try {
          // A program that ends at once is spared the sampler's start.
          if (!executor.await(ending, Sampler.IDLE_NANOS)) {
            new Sampler(cache, origins::includesOpenFile, process, ending, messages).run();
          }
        } finally {
          samplerEnded.raise();
        }

      } else if (duty == Duty.ISOLATE) {
        process.isolated.prepare();
      } else if (duty == Duty.END) {
        end(Summary.Life.ENDED);
      } else if (duty == Duty.START_MONITORING) {
        startMonitoring();
      } else {
        requireNonNull(monitoring).end();
        monitoringEnded.raise();
      }
    }
  }

  Agent(
      Plan plan,
      boolean attached,
      Instrumentation instrumentation,
      PrivateLoader loader,
      Messages messages)
      throws IOException {
    this.plan = plan;
    this.attached = attached;
    this.instrumentation = instrumentation;
    this.loader = loader;
    this.messages = messages;
    var room = new DescriptorBudget(plan.descriptors);
    var proc = new HookFreeProcFiles(room);

    var threads = new ThreadBudget(proc, plan.user, plan.threads);
    var host = new LiveHost(plan.files, threads);
    this.executor = host.executor;
    boolean handsOver = plan.options.namesFiles(Option.IMMUTABLE);
    var isolated =
        new IsolatedTable(host.calls, executor, threads, new UploadGuard(proc), handsOver);
    this.process = new OwnProcess(proc, isolated, room);
    if (attached) {
      process.mappings.addWritable(proc);
    }
    String volume = plan.options.name(Option.VOLUME);
    Messages unnamed = plan.settings.directories().isEmpty() ? null : messages;
    this.origins =
        plan.scope.includesObjects()
            ? new ObjectOrigins(plan.scope, process, volume, unnamed)
            : new LinuxOrigins(plan.scope, process, volume, unnamed);
    var memory = new NativeMemory();
    var cacheHost =
        new CacheHost(executor, origins, host, memory, memory, messages, new Preloader(loader));
    Path logged = plan.options.path(Option.LOG);
    this.log = logged == null ? null : new LogFile(logged, executor, plan.files, messages);
    this.cache = new ReadCache(plan.settings, cacheHost, log);
    this.copies =
        plan.settings.directories().isEmpty() ? null : new Copies(cache, cacheHost, plan.files);
    this.tableKeeper = new TableKeeper(cache, plan.state, plan.files, messages);
    Path trace = plan.options.path(Option.RECORD);
    this.recorder = trace == null ? null : new Recorder(trace, plan.scope, plan.files, messages);
    this.stores =
        origins instanceof ObjectOrigins objects ? objects.connect(cache, objectHost()) : null;
    this.control = new LiveControl(cache, stores, plan, ending, messages);
    var problems = new OptionProblems(plan.options, plan.scope, plan.mistakes);
    this.summarizer = new Summarizer(cache, copies, process, problems, plan.pid);
    this.summaryKeeper = new SummaryKeeper(summarizer, executor, plan.state, plan.files);
    Options options = plan.options;
    boolean monitored = options.address(Option.PORT) != null || options.path(Option.STATS) != null;
    StatusPage page = monitored ? new StatusPage(cache, summarizer, control.inForce) : null;
    this.monitoring = page == null ? null : new Monitoring(page, copies, options, messages);
  }

  private ObjectHost objectHost() {
    return new ObjectHost(
        () -> !detached && KillSwitch.cause() == null,
        KillSwitch::trip,
        messages,
        recorder == null ? null : recorder::accept);
  }

  /** {@code began} is when the program was stopped for the agent's start. */
  void start(long began) {
    String refusal = plan.refusal;
    if (refusal == null) {
      startWork();
    } else {
      KillSwitch.standDown(refusal);
      failureReported.set(true);
    }
    Runtime.getRuntime().addShutdownHook(atExit);
    AgentThread.of("housekeeper", new Task(Duty.KEEP_HOUSE)).start();
    if (monitoring != null) {
      AgentThread.of("metrics", new Task(Duty.START_MONITORING)).start();
    }
    cache.progress.started(plan.options.number(Option.READY_TIMEOUT));
    messages.holdBack(true);
    cache.counters.spentNanos.add(attached ? 0 : executor.nanoTime() - began + JVMS_SHARE_NANOS);
  }

  private void startWork() {
    origins.followLinks("/", null);
    // Before any thread starts, so that the hooks know every descriptor that the agent opens as its
    // own.
    boolean anyImmutable = plan.options.namesFiles(Option.IMMUTABLE);
    Hooks.connect(
        cache, anyImmutable && plan.settings.copies() ? copies : null, process, recorder, loader);

    SecurityGate.ask();
    if (copies != null) {
      copies.tick();
    }
    libraryHooks = stores == null ? null : new LibraryHooks(instrumentation, stores);
    control.preload(plan.options.patterns(Option.PRELOAD));
    cache.progress.taskBegins();
    tableKeeper.load(this);
    cache.tick();
    if (anyImmutable || !plan.settings.directories().isEmpty()) {
      // These will need system calls and descriptors of their own, which take a while to get.
      AgentThread.of("startup", new Task(Duty.ISOLATE)).start();
    }
    if (recorder != null) {
      AgentThread.of("recorder", recorder).start();
    }
    startSampler();
    var hints = new HintReceiver(cache, stores);
    HintPort.connect(hints);
    Path hintFile = plan.options.path(Option.HINTS);
    if (hintFile != null) {
      AgentThread.of("hints", new HintFeeder(hintFile, hints, cache, ending, messages)).start();
    }
  }

  /**
   * A port that is taken may be given up soon, as by the launcher of this JVM, so it is tried again
   * and again.
   */
  private void startMonitoring() {
    // The JDK reads its network settings only once, so main gets a second to set them.
    for (long wait = attached ? 0 : Timeouts.SECOND;
        !executor.await(ending, wait);
        wait = Timeouts.SECOND) {
      SecurityGate.ask();
      if (!SecurityGate.isOpen() || requireNonNull(monitoring).start()) {
        return;
      }
    }
  }

  private void keepHouse() {
    while (!executor.await(ending, Timeouts.TICK)) {
      try {
        SecurityGate.ask();
        messages.flush();
        reportFailure();

        Hooks.tick();

        process.heap.tick();
        cache.tick();
        if (stores != null) {
          stores.tick();
        }
        if (copies != null && !process.room.hasRoom()) {
          copies.closeIdle();
        } else if (copies != null && KillSwitch.cause() == null && SecurityGate.isOpen()) {
          copies.tick();
        }
        if (process.room.hasRoom()) {
          if (cache.hasEngaged() && !directiveAdded && SecurityGate.isOpen()) {
            directiveAdded = executor.start(() -> CompilerDirective.add(plan.state, plan.files));
          }
          summaryKeeper.startIfDue();
          if (log != null) {
            log.startIfDue();
          }
          if (KillSwitch.cause() == null) {
            tableKeeper.startIfDue();
          }
        }
      } catch (RuntimeException | Error e) {
        KillSwitch.trip(e);
      }
    }
  }

  private void reportFailure() {
    Throwable thrown = KillSwitch.cause();
    if (thrown != null && !failureReported.getAndSet(true)) {
      // A refusal may have come while a class was being initialized, or a call site linked.
      Throwable failure = thrown.getCause() instanceof SecurityException refusal ? refusal : thrown;
      boolean refused = failure instanceof SecurityException || !SecurityGate.isOpen();
      cache.stop();
      String where = " at " + Arrays.stream(failure.getStackTrace()).limit(2).toList();
      String denial = ", since the security manager refuses the agent: " + failure.getMessage();
      messages.accept(
          "passing all reads through"
              + (refused ? denial : " after an internal error: " + failure + where));
      KillSwitch.standDown(failure.toString());
      if (refused && monitoring != null && !ending.isRaised()) {
        monitoring.leaveToStandIn();
      }
    }
  }

  /** Saves what is worth keeping. Reads are served to the last, since other exit hooks may read. */
  private void end(Summary.Life life) {
    long deadline = executor.nanoTime() + Timeouts.EXIT;
    messages.holdBack(false);
    ending.raise();
    LockSupport.unpark(sampler);
    HintPort.connect(null);
    if (sampler.isAlive() && cache.hasEngaged()) {
      // It may have more for the table.
      executor.await(samplerEnded, Timeouts.SECOND);
    }
    cache.stop();
    SecurityGate.ask();
    reportFailure();
    if (!SecurityGate.isOpen()) {
      return;
    }
    // After an internal error the table may be half-way through a change.
    Signal saved = KillSwitch.cause() == null ? tableKeeper.save() : null;
    if (copies != null) {
      copies.stop(deadline - Timeouts.EXIT / 2);
    }
    Signal summarized = summaryKeeper.end(life);
    Signal logged = log == null ? summarized : log.runLast();
    Signal recorded = recorder == null ? null : recorder.end();
    cache.store.flush(deadline);
    if (monitoring != null) {
      AgentThread.of("stats", new Task(Duty.END_MONITORING)).start();
      executor.await(monitoringEnded, Math.max(Timeouts.CALL, deadline - executor.nanoTime()));
    }
    if (saved != null && !executor.await(saved, deadline - executor.nanoTime())) {
      messages.accept("gave up saving the learned table: " + plan.state + " does not answer");
    }
    executor.await(summarized, Math.min(Timeouts.SECOND, deadline - executor.nanoTime()));
    executor.await(logged, Math.min(Timeouts.SECOND, deadline - executor.nanoTime()));
    if (recorded != null) {
      executor.await(recorded, deadline - executor.nanoTime());
    }
  }

  /** Ends as at exit, and lets go of every file, thread and hook. */
  void detach(Messages reply) {
    Runtime.getRuntime().removeShutdownHook(atExit);
    int earlier = messages.kept().size();
    end(Summary.Life.DETACHED);
    reply.keep(messages.kept().subList(earlier, messages.kept().size()));
    long deadline = executor.nanoTime() + Timeouts.EXIT;
    while (cache.holdsFiles() && deadline - executor.nanoTime() > 0) {
      cache.tick();
      executor.await(new Signal(), Timeouts.POLL);
    }
    detached = true;
    if (libraryHooks != null) {
      libraryHooks.uninstall();
    }
    cache.store.close(deadline);
    Hooks.disconnect();
    if (copies != null) {
      copies.close();
    }
    process.isolated.close();
  }

  /** Returns false if the agent has stood down. */
  boolean set(Options changes) {
    boolean active = KillSwitch.cause() == null;
    if (active) {
      control.set(changes);
      startSampler();
    }
    return active;
  }

  /** Returns the mounts of which anything had been measured. */
  Set<String> forget(@Nullable String mountPoint) {
    return cache.forget(mountPoint);
  }

  private void startSampler() {
    CacheSettings settings = plan.settings;
    if (settings.memory().pageCacheBytes() > 0
        && (settings.prefetch() || settings.fill())
        && !samplerStarted) {
      samplerStarted = true;
      sampler.start();
    }
  }

  @Override
  public void found() {
    cache.prepare();
  }

  @Override
  public void hasHotPages() {
    try {
      cache.restore(copies == null ? Set.of() : copies.copiedPaths());
    } finally {
      cache.progress.taskEnded();
    }
  }
}
