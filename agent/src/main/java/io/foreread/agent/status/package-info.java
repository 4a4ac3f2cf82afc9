/** Says in plain words whether the agent is helping, and keeps that beside the table. */
package io.foreread.agent.status;
