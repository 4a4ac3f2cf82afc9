package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.disks.queue.Scheduler;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What all parts of the {@link Restore} share.
 *
 * @param forget removes a file from the table
 * @param engage readies a file's mount for fetching
 * @param sink takes a byte that nobody looks at
 * @param copies empty if there are no cache directories
 */
public record RestoreTools(
    CacheSettings settings,
    RestorePlan plan,
    FileTable files,
    OwnFiles ownFiles,
    AccessPolicy policy,
    Predicate<String> mayLookUp,
    Consumer<String> forget,
    Origins origins,
    Targets targets,
    FetchSchedulers schedulers,
    Consumer<CachedFile> engage,
    Scheduler scheduler,
    ByteBuffer sink,
    AtomicReference<@Nullable Predicate<String>> copies) {}
