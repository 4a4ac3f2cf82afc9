package io.foreread.agent.host;

import io.foreread.agent.jdk.DescriptorRoom;
import io.foreread.agent.jdk.IsolatedTable;
import io.foreread.agent.jdk.SystemCalls;

/** What the agent knows of the process that it runs in, and its ways to the kernel. */
public record OwnProcess(
    ProcFiles files,
    SystemCalls calls,
    IsolatedTable isolated,
    DescriptorRoom room,
    HeapRoom heap,
    UntrackedMappings mappings) {}
