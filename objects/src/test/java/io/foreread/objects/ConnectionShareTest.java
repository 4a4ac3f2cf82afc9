package io.foreread.objects;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ConnectionShareTest {
  private final ConnectionShare share = new ConnectionShare();

  @Test
  void aPoolOfFewerThanFourConnectionsSparesNone() {
    share.poolHas(3);

    assertThat(share.acquire()).isFalse();
  }

  @Test
  void successNeverRaisesTheLimitAboveAQuarterOfThePool() {
    share.poolHas(20);
    for (int request = 0; request < 100; request++) {
      assertThat(share.acquire()).isTrue();
      share.release();
    }

    assertThat(share.limit()).isEqualTo(5);
  }

  @Test
  void refusalsThatComeTogetherPauseItAndHalveItOnce() {
    share.slowDown();
    share.slowDown();
    assertThat(share.acquire()).isFalse();

    while (share.limit() == 0) {
      Thread.onSpinWait();
    }
    assertThat(share.limit()).isEqualTo(8);
  }
}
