package io.foreread.agent.host;

import io.foreread.agent.jdk.DescriptorRoom;

/** What the agent knows of the process that it runs in. */
public record OwnProcess(
    ProcFiles files, HookedDescriptors hooked, DescriptorRoom room, UntrackedMappings mappings) {}
