package io.foreread.cache;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.store.BlockStore;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;

/**
 * The parts of a cache that every program has, from which the others are made when they are needed.
 */
record Core(
    CacheSettings settings,
    CacheHost host,
    SuccessorTable table,
    HintLists hints,
    BlockStore store,
    FileTable files,
    OwnFiles ownFiles,
    AccessPolicy policy,
    ServingSlot slot,
    Bookkeeper books,
    LogicalClock clock,
    RestoreProgress progress,
    RestoreSettings restoring) {}
